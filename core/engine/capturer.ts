import { Namespaces } from "../confine/namespaces.ts";
import { mountsBelow } from "../confine/mounts.ts";
import { makeFolders } from "../disk/files.ts";
import { RsError } from "../error.ts";
import { exists, workFolder } from "../layout.ts";
import { childOf } from "../paths.ts";
import type { Install, Launcher } from "../root/capture.ts";
import { captureByOverlay, overlayObstacle } from "../root/overlay_capture.ts";
import { captureByScan } from "../root/scan_capture.ts";
import type { Transaction } from "../transaction/transaction.ts";
import type { Processes } from "./processes.ts";
import type { BuildContext } from "./settings.ts";
import type { Slots } from "./slots.ts";

/** Chooses how the installs of one command are captured and confined. */
export class Capturer {
  readonly #namespaces = new Namespaces();
  #parent?: Promise<string | undefined>;
  #sandboxed?: Promise<void>;

  /** `turn` is held by whoever writes in the root. */
  constructor(
    readonly context: BuildContext,
    readonly transaction: Transaction,
    readonly turn: Slots,
    readonly processes: Processes,
  ) {}

  /** The confinement of the steps before and after an install, which only `--sandbox` gives. */
  async sandbox(writable: string[]): Promise<Launcher | undefined> {
    if (!this.context.sandbox) return;
    await (this.#sandboxed ??= this.#namespaces.demandSandbox());
    return this.#namespaces.confine({ writable, sandbox: true });
  }

  /** `inProcess` says that a step may write files from within rs, which only a scan sees. */
  async capture(prepare: () => Install, writable: string[], inProcess: boolean): Promise<void> {
    const { context: { capture, sandbox }, transaction, turn } = this;
    const parent = capture === "scan" ? undefined : await (this.#parent ??= this.#findParent());
    if (parent && !inProcess) {
      const quietly = <T>(look: () => T): Promise<T> => turn.during(look);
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
    await turn.during(() => {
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
