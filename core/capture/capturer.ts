import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { makeFolders, removeTree } from "../fs/files.ts";
import { exists, workFolder } from "../layout.ts";
import { childOf } from "../paths.ts";
import { Launcher, type Operation } from "../process/launch.ts";
import type { Processes } from "../process/processes.ts";
import type { Semaphore } from "../semaphore.ts";
import { listSome } from "../text.ts";
import type { Transaction } from "../transaction/transaction.ts";
import type { Confinement, InstallJob } from "./capture.ts";
import { holdNamespace } from "./held_namespace.ts";
import { mountsBelow } from "./mounts.ts";
import { NAMESPACE_REMEDY, Namespaces, restrict, unshare } from "./namespaces.ts";
import { captureByOverlay, overlayObstacle } from "./overlay_capture.ts";
import { PrivateHome } from "./private_home.ts";
import { captureByScan } from "./scan_capture.ts";

/** What a capture has to know of the build. */
export interface CaptureOptions {
  /** The build's own folders. The first is for whatever else it needs. */
  writable: string[];
  /** A step is a function that runs within rs, where only a scan sees what it writes. */
  inProcess: boolean;
  /** The install has to see the home at its true path. */
  keepsHome?: boolean;
  /** The recipe's own process, if that has a step of the install. */
  resident?: { pid: number; traceLog: string };
}

/** Chooses how the builds of one command are confined and captured, and says once where that is a weaker way. */
export class Capturer {
  readonly launcher: Launcher = new Launcher();
  readonly #namespaces = new Namespaces(this.launcher);
  readonly #warned = new Set<string>();
  #overlay?: Promise<{ parent?: string; obstacle?: string }>;
  #mountsHome?: Promise<boolean>;
  #hasLandlock?: Promise<boolean>;
  #traces?: Promise<boolean>;
  #sandboxed?: Promise<void>;

  /** `rootLock` is held by whoever writes in the root. */
  constructor(
    readonly context: BuildContext,
    readonly transaction: Transaction,
    readonly rootLock: Semaphore,
    readonly processes: Processes,
  ) {}

  /** Whether commands can be traced here. It is tried out in a build's folder. */
  canTrace(scratch: string): Promise<boolean> {
    return this.#traces ??= this.launcher.attempt([["trace", `${scratch}/tmp/trial`, "", ""]]).then((obstacle) => {
      removeTree(`${scratch}/tmp/trial`);
      if (obstacle) {
        this.warn(
          `Builds cannot be watched here (${obstacle}), so none is cached. That needs perl, and Linux 5.5 with seccomp`,
        );
      }
      return !obstacle;
    });
  }

  /** Whether an install can be kept from writing outside its root. */
  async canConfine(): Promise<boolean> {
    return !await this.#namespaces.obstacle() || !await this.launcher.attempt([["landlock", "/dev"]]);
  }

  /** Refuses to go on where there can be no sandbox. */
  demandSandbox(): Promise<void> {
    return this.#sandboxed ??= this.#namespaces.demandSandbox();
  }

  /** The confinement of the steps before and after an install, which only `--sandbox` gives. */
  async sandbox(writable: string[]): Promise<Confinement> {
    if (!this.context.sandbox) return { operations: () => [] };
    await this.demandSandbox();
    return { writable, operations: () => restrict({ writable, sandbox: true }) };
  }

  /** What the recipe's own process runs under for its whole life. `installs` says that it has a step of the install. */
  async confineResident({ writable, inProcess }: CaptureOptions, installs: boolean): Promise<Operation[]> {
    const outside = (await this.sandbox(writable)).operations();
    if (!installs) return outside;
    if (inProcess || !(await this.#findOverlay()).parent) return (await this.#confineToRoot(writable)).operations();
    // It enters the overlay by chroot, which an ordinary user may call only in a user namespace.
    const [enter = unshare(false), ...rest] = outside;
    return Deno.uid() === 0 && outside.length === 0 ? [] : [enter, ["keep-chroot"], ...rest];
  }

  async capture(
    prepare: () => InstallJob,
    { writable, inProcess, resident, keepsHome }: CaptureOptions,
  ): Promise<void> {
    const { context: { sandbox, layout }, transaction, rootLock, launcher, processes } = this;
    const { parent, obstacle } = await this.#findOverlay();
    const home = new PrivateHome(`${writable[0]}/home`, layout.root, keepsHome);
    const prepareWithHome = (): InstallJob => {
      const install = prepare();
      return {
        ...install,
        run: (confinement) => install.run(confinement).then(() => this.#reviewHome(home, install.oid)),
      };
    };
    if (parent && !inProcess) {
      const whileQuiet = <T>(look: () => T): Promise<T> => rootLock.run(look);
      const mountsHome = await (this.#mountsHome ??= this.#canMountHome(`${writable[0]}/home-trial`));
      const hold = resident === undefined
        ? undefined
        : (operations: Operation[]) => holdNamespace(launcher, processes, operations, resident.pid);
      const options = { parent, writable, sandbox, home, mountsHome, hold, whileQuiet };
      return await captureByOverlay(transaction.store, await whileQuiet(prepareWithHome), options);
    }
    const confinement = { ...await this.#confineToRoot(writable), env: home.link() };
    if (obstacle) await this.#announceScan(obstacle, confinement);
    const traced = await this.canTrace(writable[0]);
    processes.watch();
    await rootLock.run(() =>
      captureByScan(
        transaction,
        prepareWithHome(),
        confinement,
        traced && !inProcess ? resident ? [resident.traceLog] : [] : undefined,
      )
    );
  }

  #reviewHome(home: PrivateHome, oid: string): void {
    const settings = home.review(oid).map((path) => `~/${path}`);
    if (settings.length > 0) {
      this.warn(`The install of ${oid} wrote ${listSome(settings)}; your own home is unchanged`);
    }
  }

  async #canMountHome(folder: string): Promise<boolean> {
    const home = new PrivateHome(folder, this.context.layout.root);
    return home.overlayable !== undefined && !await this.launcher.attempt([unshare(false), ...home.mount([])]);
  }

  async #confineToRoot(own: string[]): Promise<Confinement> {
    const { layout: { root, state, pool }, sandbox, capture } = this.context;
    if (capture === "scan" && !sandbox) return { operations: () => [] };
    if (sandbox || !await this.#namespaces.obstacle()) {
      const mounts = root === "/"
        ? []
        : mountsBelow(root).filter((it) => it.writable).map(({ path }) => childOf(root, path));
      const writable = [root, ...mounts, ...own];
      return { writable, operations: () => restrict({ writable, frozen: [state, pool].filter(exists), sandbox }) };
    }
    const landlock: Operation = ["landlock", root, ...own, "/dev", "/proc"];
    const works = await (this.#hasLandlock ??= this.launcher.attempt([landlock]).then((obstacle) => !obstacle));
    return works ? { writable: [root, ...own], operations: () => [landlock] } : { operations: () => [] };
  }

  async #announceScan(obstacle: string, { writable }: Confinement): Promise<void> {
    const hasNamespaces = !await this.#namespaces.obstacle();
    const confined = hasNamespaces
      ? ""
      : writable
      ? " Landlock confines them to the root."
      : " Nothing confines them to the root.";
    const remedy = hasNamespaces ? "Mend that, or give --capture=scan to accept it." : NAMESPACE_REMEDY;
    this.warn(
      `Installs run in the root itself, which is scanned, since there can be no overlay: ${obstacle}.${confined} ${remedy}`,
    );
  }

  /** Says a thing once. */
  warn(message: string): void {
    if (!this.#warned.has(message)) this.context.emit({ type: "warning", message });
    this.#warned.add(message);
  }

  /** Where upper layers can be. Not every file system can hold one, so the build folders' is tried too. */
  #findOverlay(): Promise<{ parent?: string; obstacle?: string }> {
    const { layout, compileIn, capture } = this.context;
    return this.#overlay ??= (async () => {
      if (capture === "scan") return {};
      let obstacle: string | undefined;
      for (const parent of [workFolder(layout), compileIn]) {
        makeFolders(parent);
        obstacle = await overlayObstacle(this.context, this.#namespaces, parent);
        if (!obstacle) return { parent };
      }
      if (capture !== "overlay") return { obstacle };
      throw new RsError("unsupported", `There can be no overlay over ${layout.root}: ${obstacle}`, {
        hint: "--capture=auto falls back on scanning.",
      });
    })();
  }
}
