import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { makeFolders } from "../fs/files.ts";
import { exists, workFolder } from "../layout.ts";
import { childOf } from "../paths.ts";
import type { Processes } from "../process/processes.ts";
import type { Semaphore } from "../semaphore.ts";
import type { Transaction } from "../transaction/transaction.ts";
import type { InstallJob, Launcher } from "./capture.ts";
import { mountsBelow } from "./mounts.ts";
import { Namespaces } from "./namespaces.ts";
import { captureByOverlay, overlayObstacle } from "./overlay_capture.ts";
import { captureByScan } from "./scan_capture.ts";

/** Chooses how the installs of one command are captured and confined. */
export class Capturer {
  readonly #namespaces = new Namespaces();
  #parent?: Promise<string | undefined>;
  #sandboxed?: Promise<void>;

  /** `turn` is held by whoever writes in the root. */
  constructor(
    readonly context: BuildContext,
    readonly transaction: Transaction,
    readonly turn: Semaphore,
    readonly processes: Processes,
  ) {}

  /** The confinement of the steps before and after an install, which only `--sandbox` gives. */
  async sandbox(writable: string[]): Promise<Launcher | undefined> {
    if (!this.context.sandbox) return;
    await (this.#sandboxed ??= this.#namespaces.demandSandbox());
    return this.#namespaces.confine({ writable, sandbox: true });
  }

  /** `inProcess` says that a step may write files from within rs, which only a scan sees. */
  async capture(prepare: () => InstallJob, writable: string[], inProcess: boolean): Promise<void> {
    const { context: { capture, sandbox }, transaction, turn } = this;
    const parent = capture === "scan" ? undefined : await (this.#parent ??= this.#findParent());
    if (parent && !inProcess) {
      const quietly = <T>(look: () => T): Promise<T> => turn.run(look);
      return await captureByOverlay(transaction.store, await quietly(prepare), {
        namespaces: this.#namespaces,
        parent,
        writable,
        sandbox,
        quietly,
      });
    }
    const launch = sandbox || capture !== "scan" && !await this.#namespaces.obstacle()
      ? this.#confineToRoot(writable)
      : undefined;
    this.processes.watch();
    await turn.run(() => {
      const install = prepare();
      return captureByScan(transaction, { ...install, run: () => install.run(launch) });
    });
  }

  #confineToRoot(writable: string[]): Launcher {
    const { layout: { root, state, pool }, sandbox } = this.context;
    const mounts = root === "/"
      ? []
      : mountsBelow(root).filter((mount) => mount.writable).map(({ path }) => childOf(root, path));
    return this.#namespaces.confine({
      writable: [root, ...mounts, ...writable],
      frozen: [state, pool].filter(exists),
      sandbox,
    });
  }

  /** Where upper layers can be. Not every file system can hold one, so the build folders' is tried too. */
  async #findParent(): Promise<string | undefined> {
    const { layout, compileIn, capture } = this.context;
    let obstacle: string | undefined;
    for (const parent of [workFolder(layout), compileIn]) {
      makeFolders(parent);
      obstacle = await overlayObstacle(this.context, this.#namespaces, parent);
      if (!obstacle) return parent;
    }
    if (capture !== "overlay") return;
    throw new RsError("unsupported", `There can be no overlay over ${layout.root}: ${obstacle}`, {
      hint: "--capture=auto falls back on scanning.",
    });
  }
}
