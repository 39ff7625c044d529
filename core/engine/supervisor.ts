import type { Confinement } from "../capture/capture.ts";
import type { Capturer } from "../capture/capturer.ts";
import { Chroot } from "../capture/chroot.ts";
import { PURE_FOLDER } from "../capture/namespaces.ts";
import { Spool } from "../collections/spool.ts";
import { disk } from "../fs/disk.ts";
import { removeTree } from "../fs/files.ts";
import { realPath } from "../layout.ts";
import { reachable } from "../ledger/liveness.ts";
import type { Package } from "../ledger/records.ts";
import { collectNames } from "../observe/variables.ts";
import { childOf, nameOf, within } from "../paths.ts";
import { fileURLToPath } from "../posix.ts";
import type { CommandLine, Operation } from "../process/launch.ts";
import { writePathList } from "../process/path_list.ts";
import { type Access, isChange, readTrace, TraceReader } from "../process/trace.ts";
import { redactText } from "../secrets.ts";
import { Ccache } from "../toolchain/ccache.ts";
import { scanLog } from "../transaction/scan_log.ts";
import type { Blueprint, Resident } from "./blueprint.ts";
import type { BuildEnvironment, SharedTrace, Supervisor, TraceOptions } from "./build_environment.ts";
import type { Engine } from "./engine.ts";
import type { GraphNode } from "./graph_node.ts";
import { findOldVersionPaths } from "./hidden.ts";
import { PureRoot } from "./pure_root.ts";

/** Decides what one build's programs can see, and keeps the trace of what they looked at. */
export class BuildSupervisor implements Supervisor {
  readonly began: number = Date.now();
  /** The words of its commands that may name a variable. */
  readonly names: Set<string> = new Set();
  /** The same for commands with URLs, where such a word may as well be a password. */
  readonly secretNames: Set<string> = new Set();
  /** Whether it ran a program that went unseen. */
  unwatched = false;
  pureRoot?: PureRoot;
  readonly chroot?: Chroot;
  readonly ccache?: Ccache;
  /** The phase that is running, and the build's own folders. */
  build?: Pick<BuildEnvironment, "phase" | "step" | "folders">;
  resident?: Resident;
  inProcess = false;
  readonly #log: string;
  readonly #hiddenList: string;
  readonly #accesses = new Spool<Access>();
  readonly #reader: TraceReader;
  #hides = false;
  #installed = false;

  constructor(
    readonly engine: Engine,
    readonly node: GraphNode,
    readonly blueprint: Blueprint,
    readonly scratch: string,
    readonly capturer: Capturer,
    readonly traces: boolean,
  ) {
    const { chroot, layout } = engine.context;
    this.chroot = chroot ? new Chroot(layout.root, () => this.build!.folders()) : undefined;
    const ccache = engine.context.ccache && !node.avoidsCcache
      ? Ccache.open(engine.context, blueprint.name, scratch, engine.builder)
      : undefined;
    if (typeof ccache === "string") this.warn(`ccache is not used, since ${ccache}`);
    else this.ccache = ccache;
    this.#log = `${scratch}/trace`;
    this.#reader = new TraceReader(this.#log);
    this.#hiddenList = `${scratch}/hidden`;
  }

  /** The folders and files outside the root that are no inputs of their own. */
  get covered(): string[] {
    return [...this.blueprint.tracing?.covered ?? [], ...this.ccache?.ownPaths ?? []];
  }

  get #ignored(): string[] {
    return [...this.covered, "/usr/lib/locale", "/usr/share/locale"];
  }

  get isolates(): boolean {
    return this.#hides || !!this.blueprint.pure || !!this.chroot || !this.traces;
  }

  /** The packages that it is built against, with all that they need. */
  findDependencies(): Package[] {
    const installed = this.engine.store.ledger.installed();
    return [...reachable(installed, installed.filter(({ name }) => this.node.met.has(name)))];
  }

  listRuntimePaths(): string[] {
    const { pool, layout } = this.engine.store;
    const dependencies = this.findDependencies();
    const needed = new Set(this.node.needs.values().map(({ name }) => name));
    return [...reachable(dependencies, dependencies.filter(({ name }) => needed.has(name)))]
      .flatMap((pkg) => [...pool.locate(pkg).manifest.entries].map(({ path }) => childOf(layout.root, path)));
  }

  /** Its own versions, unless a dependency needs one. From inside the root, they may be the very shell that it runs on. */
  findHiddenPackages(): Package[] {
    const { store: { ledger, layout } } = this.engine;
    const isHidden = (pkg: Package): boolean =>
      pkg.name === this.blueprint.name || !!this.node.perspective?.hides?.(pkg);
    const hidden = layout.root === "/" || this.chroot ? [] : ledger.installed().filter(isHidden);
    return hidden.length > 0 ? [...new Set(hidden).difference(new Set(this.findDependencies()))] : [];
  }

  /** The paths of its own versions that it may run on. A package that builds itself is not stale for that. */
  listOwnPathsInUse(): string[] {
    const { store } = this.engine;
    return this.chroot ? [...findOldVersionPaths(store, store.ledger.named(this.blueprint.name))] : [];
  }

  listOwnPrograms(): string[] {
    const { ledger } = this.engine.store;
    return ledger.claims.listPaths(this.blueprint.oid).filter((path) => /(^|\/)s?bin\/[^/]+$/.test(path)).toArray();
  }

  get toolsRoot(): string | undefined {
    return this.node.toolsRoot;
  }

  warn(message: string): void {
    this.capturer.warn(message);
  }

  /** Hides those packages from the programs that start from now on. */
  hide(): void {
    const { store } = this.engine;
    const paths = findOldVersionPaths(store, this.blueprint.pure || this.#installed ? [] : this.findHiddenPackages());
    this.#hides = paths.size > 0;
    if (!this.#hides) return removeTree(this.#hiddenList);
    const draft = `${this.#hiddenList}-draft`;
    writePathList(draft, [[""], paths].values().flatMap((it) => it).map((path) => childOf(store.layout.root, path)));
    disk.rename(draft, this.#hiddenList);
  }

  /** From the install on, it is the capture that hides. */
  endHiding(): void {
    this.#installed = true;
    this.hide();
  }

  /** The confinement of the steps before or after the install. */
  async confine(): Promise<Confinement> {
    const folders = this.build!.folders();
    const caches = this.ccache ? [this.ccache.cache] : [];
    if (!this.blueprint.pure) return await this.capturer.sandbox([...folders, ...caches]);
    await this.capturer.demandSandbox();
    const own = (): Package[] =>
      this.build?.phase === "test" ? this.engine.store.ledger.named(this.blueprint.name).slice(0, 1) : [];
    this.pureRoot ??= new PureRoot(
      this.engine.store,
      [...folders, ...caches],
      () => [...this.findDependencies(), ...own()],
    );
    return this.pureRoot.confine(false);
  }

  async confineResident(): Promise<Operation[]> {
    const options = { writable: this.build!.folders(), inProcess: this.inProcess };
    const runtime = [
      Deno.execPath(),
      fileURLToPath(new URL("../..", import.meta.url)).replace(/\/$/, ""),
      this.blueprint.folder ?? "/",
    ];
    return this.pureRoot?.confine(true, runtime).operations() ??
      await this.capturer.confineResident(options, !!this.resident?.installs);
  }

  wrap(
    { argv, env }: CommandLine,
    cwd: string,
    confining: Operation[],
    { traceLog = this.#log, trace }: TraceOptions,
  ): CommandLine {
    // What a test looks at changes no package.
    const counts = (this.build?.phase !== "test" || traceLog !== this.#log) && (trace !== "nothing" || this.#hides);
    if (counts && traceLog !== this.resident?.traceLog) {
      for (const word of argv) {
        collectNames(redactText(word), this.names);
        if (word.includes("://")) collectNames(word, this.secretNames);
      }
    }
    this.unwatched ||= counts && !this.traces;
    const chroot = traceLog === this.resident?.traceLog ? undefined : this.chroot;
    const translate = (text: string): string => this.translate(text, chroot !== undefined || !this.chroot);
    const operations = chroot?.enter(confining, this.build?.phase === "install") ?? confining;
    const inNamespace = operations.some(([verb]) => verb === "unshare" || verb === "join");
    const modes = `${inNamespace ? "namespace" : ""} ${trace && !this.#hides ? trace : ""}${
      chroot ? ` chroot=${chroot.root}` : ""
    }`;
    const tracing: Operation[] = counts && this.traces
      ? [["trace", traceLog, this.#hiddenList, modes, ...this.#ignored]]
      : [];
    const seen = {
      argv: argv.map(translate),
      env: Object.fromEntries(Object.entries(env).map(([name, value]) => [name, translate(value)])),
    };
    return this.capturer.launcher.wrap([...tracing, ...operations], translate(cwd), seen);
  }

  translate(text: string, inside = true): string {
    if (this.chroot && inside) return this.chroot.translate(text);
    return this.blueprint.pure ? text.replaceAll(this.scratch, PURE_FOLDER) : text;
  }

  traceShared(command: CommandLine, folder: string): SharedTrace {
    const [log, program] = [`${folder}/trace`, command.argv[0]];
    const reader = new TraceReader(log);
    return {
      ...this.capturer.launcher.wrap([["trace", log, "", "per-process", ...this.#ignored], ["umask"]], folder, command),
      take: () => [
        { kind: "execute", existed: true, path: program, real: realPath(program) },
        ...reader.take().filter(({ real }) => within(folder, real) === undefined),
      ],
    };
  }

  addTrace(accesses: Iterable<Access>): void {
    this.accesses();
    this.#keep(accesses);
  }

  /** All that its programs have done so far, in order. */
  accesses(): Spool<Access> {
    this.#keep(this.#reader.take());
    return this.#accesses;
  }

  #keep(accesses: Iterable<Access>): void {
    for (const access of this.chroot?.complete([...accesses]) ?? accesses) this.#accesses.push(access);
  }

  /**
   * The paths of the root that it looked for in vain, and found nowhere else. Any failure has many of those, so after
   * `configure` only the ones count whose name is in its `output`, lest every error wait for other builds.
   */
  findMissing(output: string): string[] {
    const [found, absent] = [true, false].map((wanted) =>
      this.accesses().values().filter(({ existed }) => existed === wanted)
    );
    const names = new Set(found.map(({ path }) => nameOf(path)));
    const isLikely = (name: string): boolean =>
      /onfigure$/.test(this.build!.step) || output.includes(name.replace(/^lib|\.\w+$/g, ""));
    return absent.map(({ real }) => within(this.engine.context.layout.root, real) ?? "")
      .filter((path) => path !== "" && !names.has(nameOf(path)) && isLikely(nameOf(path))).toArray();
  }

  /** A folder that is kept for the user holds only the build's own files. */
  [Symbol.dispose](): void {
    for (const name of ["trace", "hidden", "resident-trace", "audit", "home", "home-trial", "jail"]) {
      removeTree(`${this.scratch}/${name}`);
    }
  }

  findEscape(writable: string[]): string | undefined {
    const accesses = [this.accesses(), readTrace(scanLog(this.engine.store.layout))].values().flatMap((it) => it);
    const isOutside = (path: string): boolean => writable.every((folder) => within(folder, path) === undefined);
    return accesses.filter((access) =>
      isChange(access) && isOutside(access.real) && !(access.kind === "mkdir" && access.existed)
    ).toArray().at(-1)?.path;
  }
}
