// Turns the trace of a build into observations. Of all the paths that its programs named, these are left out:
//
// - what the build made itself, in its own folders or elsewhere, and what describes the machine's state or its user;
// - the files of its build dependencies, which count by their recipes;
// - whether the root has the folders that rs puts on search paths, since it is what lies in them that matters.

import { PathSet } from "../collections/path_set.ts";
import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFolder, readBytes } from "../fs/files.ts";
import { ignores } from "../ignore.ts";
import { exists, realPath } from "../layout.ts";
import type { Package } from "../ledger/records.ts";
import { ancestorsOf, childOf, nameOf, parentOf, within } from "../paths.ts";
import type { EntryList } from "../pool/entry_list.ts";
import { dirname } from "../posix.ts";
import { type Access, isChange } from "../process/trace.ts";
import { NameFilter } from "./name_filter.ts";
import type { Observations, State } from "./observations.ts";
import type { RootView, Sight } from "./root_view.ts";
import { type Depth, findDepth } from "./system_view.ts";
import { collectNames, findTools, hashVariable, isConsulted, isInherited } from "./variables.ts";

const NOISE =
  /^\/(var\/)?run\/|^\/etc\/(ld\.so\.|passwd|group|shadow|nsswitch|hosts?\b|resolv|gai\.conf|localtime|locale|selinux|mtab|machine-id|terminfo)|^\/(usr\/)?(lib(64)?|share)\/(locale|zoneinfo|terminfo)\b|\/gconv\/|\/__pycache__(\/|$)/;
const CREATES: Access["kind"][] = ["create", "write", "move-to"];
/** The C library's own parts, on which every program runs. */
const RUNTIME = /\/(ld-|lib(c|m|dl|rt|pthread|util|crypt|resolv|nss_\w+|selinux|tinfo)\.so)[^/]*$/;
/** Where tools keep what they can make again. */
const TOOL_CACHE = /\/(\.cache|\.npm|\.ccache|ccache|\.cargo|\.m2|\.gradle)\//;
/** Larger files of a source are data, in which no variable is looked for. */
const MOST_SCRIPT_BYTES = 8 * 2 ** 20;
/** Beyond so many of its own files that a build looked for, their folders are recorded in their place. */
const MOST_PROBES = 20_000;

/** What is known of a build before its trace is read. */
export interface BuildFacts {
  view: RootView;
  salt: string;
  /** When it began, in milliseconds since the epoch. */
  began: number;
  /** Its own folders, each with the path at which its programs saw it. */
  folders: { path: string; seenAs: string }[];
  /** The recipe's folder, if it has code that could find files from there. */
  recipeFolder?: string;
  /** The names of the packages that it was built against. */
  dependencies: Set<string>;
  /** What it installed. */
  entries: EntryList;
  /** The folders in the root that its tools were told to search, relative to the root. */
  searched: string[];
  /** Whether a path is one that rs hid from it, or that counts through the key. */
  skips(path: string): boolean;
  /** It ran in a root of its own, without the user's variables. */
  pure: boolean;
  /** It ran inside the root, and its trace has the interpreters of its programs already. */
  isChrooted: boolean;
}

/** Gathers what one build consulted. */
export class Recorder {
  /** Why the build can never stand in for another, if it cannot. */
  unrepeatable?: string;
  /** A file of the user's whose bytes may be in the package. */
  userFile?: string;
  readonly #observations: Observations;
  readonly #variables = new Set<string>();
  readonly #names = new Set<string>();
  readonly #programs: string[] = [];
  /** The folders that it installed, with their modes. */
  readonly #folders = new Map<string, number>();
  readonly #own: string[];
  readonly #above: Set<string>;
  readonly #searched: Set<string>;
  readonly #scanned = new PathSet();
  /** The real paths that the build has created so far. */
  readonly #made = new PathSet();
  /** Those outside the root that it wrote at any time, such as a tool's cache or a log. */
  readonly #written = new Set<string>();
  /** Its own files that it looked for before it wrote them, in folders that were not there. */
  readonly #probed = new PathSet();
  readonly #absentFolders = new Map<string, boolean>();
  #allNames = false;

  constructor(readonly facts: BuildFacts) {
    const { root, home, state } = facts.view.store.layout;
    this.#own = [...facts.folders.map(({ seenAs }) => seenAs), state, `${home}/build`];
    const folders = { home: Deno.env.get("HOME"), recipe: facts.recipeFolder };
    this.#observations = {
      ...{ variables: {}, names: "", tools: [], programs: {}, files: {}, root: {}, listed: [], folders },
      recipe: { variables: [], files: {} },
      dependencies: { names: [...facts.dependencies].sort(), files: {} },
    };
    for (const { path, kind, mode } of facts.entries) if (kind === "folder") this.#folders.set(path, mode);
    this.#searched = new Set(["", ...facts.searched.flatMap((path) => [path, ...ancestorsOf(path)])]);
    const own = [root, home, Deno.cwd(), ...facts.folders.flatMap(({ path, seenAs }) => [path, seenAs])];
    this.#above = new Set(["/", ...own.flatMap((path) => [path, ...ancestorsOf(path)]), folders.home ?? ""]);
  }

  /** Notes a variable that the recipe names. `byCode` says that its own code read it. */
  addVariable(name: string, byCode = false): void {
    if (byCode) this.#observations.recipe.variables.push(name);
    if (byCode || isInherited(name)) this.#variables.add(name);
  }

  /** Notes a word that may name a variable. It is stored only if one is set under that name. */
  addPossibleName(word: string): void {
    this.#names.add(word);
  }

  /** Notes that the recipe's code listed the environment. */
  addAllVariables(): void {
    this.#allNames = true;
  }

  /** Notes a path that the recipe's own code read. */
  addRecipeFile(path: string): void {
    const real = realPath(path);
    const kind = isFolder(path) ? "list" : "read";
    if (this.#isOwn(real) || this.#isMade(real)) return;
    if (this.#toRootPath(real) !== undefined) this.#add({ kind, existed: exists(path), path, real });
    else if (!this.#written.has(real)) this.#addFile(path, true, "content", this.#observations.recipe.files);
  }

  /** Takes over what a build dependency consulted, since that is not installed when this build is reused. */
  inherit({ variables, recipe, files, programs, inherited }: Observations): void {
    for (const name of this.facts.pure ? [] : Object.keys(variables)) this.#variables.add(name);
    Object.assign(this.#observations.files, recipe.files);
    const own = this.#observations.inherited ??= { files: {}, programs: {} };
    for (const [key, states] of [["files", files], ["programs", programs]] as const) {
      for (const [name, state] of Object.entries({ ...inherited?.[key], ...states })) {
        if (this.#observations[key][name] !== state) own[key][name] = state;
      }
    }
  }

  /** Keeps the files of only some dependencies: those that will be there to be compared. */
  keepDependencyFiles(isKept: (owner: Package) => boolean): void {
    const { files } = this.#observations.dependencies;
    for (const path of Object.keys(files)) {
      const { owner } = this.facts.view.describe(path, "presence");
      if (!owner || !isKept(owner) || files[path] === "folder") delete files[path];
    }
  }

  /** `readAccesses` gives them anew for each pass. */
  addTrace(readAccesses: () => Iterable<Access>): void {
    const { view: { store: { layout: { root } } }, searched, pure } = this.facts;
    let serves = false;
    const searchFolders = new Set(pure ? [] : searched.map((path) => childOf(root, path)));
    const [missing, outside] = [new Set<string>(), new Set<string>()];
    for (const { kind, existed, path, real } of readAccesses()) {
      serves ||= kind === "listen";
      // ccache marks what it serves as used.
      const writes = CREATES.includes(kind) || kind === "modify" && /\/\.?ccache\/[\da-f]\//.test(real);
      if (writes && this.#toRootPath(real) === undefined && !this.#isOwn(real)) this.#written.add(real);
      if (!existed && searchFolders.has(path)) missing.add(within(root, path)!);
      if (within(root, path) === undefined && !this.#isOwn(path)) outside.add(path);
    }
    const executed = new Set<string>();
    for (const access of readAccesses()) {
      const { kind, existed, real } = access;
      if (kind === "execute" && executed.size === executed.add(`${existed} ${access.path}`).size) continue;
      if (kind === "execute" && existed && !this.facts.isChrooted) this.#addInterpreter(real);
      if (kind === "unknown") this.unrepeatable ??= "it ran a program that rs cannot watch";
      else if (kind === "connect" || kind === "connect-locally" && !serves) this.unrepeatable ??= "it used the network";
      else if (real === "" || NOISE.test(access.path) || kind === "load" && RUNTIME.test(access.path)) continue;
      else if (this.#isOwn(real)) this.#scanForNames(access);
      else if (this.#isInput(access)) this.#add(access);
      const makes = CREATES.includes(kind) || kind === "delete" || !existed && (kind === "mkdir" || kind === "modify");
      if (makes && !this.#isOwn(real)) this.#made.add(real);
    }
    this.#addUnsearched(searched.filter((path) => missing.has(path)), [...outside]);
    this.#addProbed();
  }

  /** Notes that the package needs a library of the system's. */
  addLibrary(path: string): void {
    this.#observations.files[path] ??= this.facts.view.system.describe(path, "presence");
  }

  /** Lets a provider change the states of paths in the root. */
  adjust(change?: (root: Record<string, State>, dependencies: Record<string, State>) => void): void {
    change?.(this.#observations.root, this.#observations.dependencies.files);
  }

  async finish(): Promise<Observations> {
    const { view, salt, pure } = this.facts;
    const observations = this.#observations;
    // A folder that was there lends its mode to the package.
    for (const [path, mode] of pure ? [] : this.#folders.entries().filter(([, mode]) => mode !== 0o755)) {
      const { state } = view.describe(path, "content");
      if (state === `folder:${mode.toString(8)}`) observations.root[path] = state;
    }
    observations.names = pure ? "" : this.#allNames ? "*" : NameFilter.encode(this.#names);
    observations.tools = pure ? [] : findTools(this.#programs);
    const filter = new NameFilter(observations.names);
    const set = Object.keys(Deno.env.toObject()).filter((name) => isConsulted(name, filter, observations.tools));
    for (const name of [...this.#variables, ...set].sort()) {
      observations.variables[name] = await hashVariable(name, view.store.layout.root, salt);
    }
    return observations;
  }

  /** Whether what an access found was there before the build, and is not just a tool's cache. */
  #isInput({ kind, existed, real }: Access): boolean {
    const isInRoot = this.#toRootPath(real) !== undefined;
    // In another root, a folder that the build has made may be there already, with something in it.
    if (this.#isMade(real)) return isInRoot && !existed && !this.#made.has(real);
    return isInRoot || !this.#written.has(real) || kind === "read" && existed && !TOOL_CACHE.test(real);
  }

  /** The kernel opens a script's interpreter itself, so no trace shows that. */
  #addInterpreter(script: string): void {
    const head = new Uint8Array(256);
    attempt(() => {
      using file = disk.open(this.#locate(script), "read");
      file.read(head);
    });
    const [, path] = /^#![ \t]*(\/[^\s\0]+)/.exec(new TextDecoder().decode(head)) ?? [];
    const real = path && realPath(path);
    if (real && !this.#isOwn(real) && !this.#isMade(real)) {
      this.#add({ kind: "execute", existed: exists(path), path, real });
    }
  }

  /** Where rs can read a path that the build's programs named. */
  #locate(path: string): string {
    const folder = this.facts.folders.find(({ seenAs }) => within(seenAs, path) !== undefined);
    return folder ? folder.path + path.slice(folder.seenAs.length) : path;
  }

  #isMade(path: string): boolean {
    return this.#made.has(path) || this.#made.size > 0 && ancestorsOf(path).some((folder) => this.#made.has(folder));
  }

  #isOwn(path: string): boolean {
    return this.#own.some((folder) => within(folder, path) !== undefined);
  }

  /** Undefined for a path outside the root, or one that is ignored in it. */
  #toRootPath(path: string): string | undefined {
    const { layout, context } = this.facts.view.store;
    const inRoot = within(layout.root, path);
    return inRoot === undefined || ignores(context.ignore, inRoot) ? undefined : inRoot;
  }

  #add(access: Access): void {
    const { kind, existed, path, real } = access;
    const [named, inRoot] = [this.#toRootPath(path), this.#toRootPath(real)];
    if (path !== real && named !== undefined) this.#addSymlinks(named);
    if (kind === "execute" && existed) {
      this.#programs.push(nameOf(path));
      // A wrapper script may read variables too.
      this.#collectNames(real, "#!");
    }
    if (inRoot !== undefined) return this.#addInRoot(inRoot, access);
    if (isChange(access) || this.facts.skips(real) || this.#above.has(real)) return;
    const depth = kind === "stat" ? "presence" : "content";
    const { system } = this.facts.view;
    const found = system.isOnPath(dirname(path)) && !this.facts.pure ? system.which(nameOf(path)) ?? "" : undefined;
    if (found === undefined || existed && found !== path) {
      this.#addFile(named === undefined && !this.#isOwn(path) ? path : real, existed, depth, this.#observations.files);
    } else {
      const state = system.describeProgram(nameOf(path), existed ? depth : "presence");
      keepDeeper(this.#observations.programs, nameOf(path), state);
    }
  }

  #addFile(path: string, existed: boolean, depth: Depth, into: Record<string, State>): void {
    const { view: { system }, began } = this.facts;
    keepDeeper(into, path, existed ? system.describe(path, depth) : "absent");
    if (existed && depth === "content" && system.changedAt(path) > began) {
      this.unrepeatable ??= `${path} changed while it ran`;
    }
  }

  #addSymlinks(path: string): void {
    for (const part of this.facts.pure ? [] : [...ancestorsOf(path), path]) {
      const sight = this.facts.view.describe(part, "presence");
      if (sight.state.startsWith("link:")) this.#keep(part, sight);
    }
  }

  #addInRoot(path: string, { kind, existed }: Pick<Access, "kind" | "existed">): void {
    const { view, skips, pure } = this.facts;
    if (skips(childOf(view.store.layout.root, path)) || ["write", "delete", "move-to"].includes(kind)) return;
    if (!existed && kind !== "list" && !pure && this.facts.entries.has(path) && this.#isInAbsentFolder(path)) {
      if (!this.#folders.has(path)) this.#probed.add(path);
      return;
    }
    if (kind === "list" && !pure) {
      if (!this.#observations.listed.includes(path)) this.#observations.listed.push(path);
      for (const child of view.list(path)) this.#keep(child, view.describe(child, "presence"));
    }
    const found = view.describe(path, "presence");
    if (kind === "move-from" && found.state === "folder") {
      for (const child of view.list(path).sort()) this.#addInRoot(child, { kind, existed });
    }
    if (found.state === "folder" && existed || !existed) {
      // Whether a folder that it fills was there before makes no difference.
      if (this.#folders.has(path) || this.#searched.has(path)) return;
      return this.#keep(path, existed ? found : { state: "absent" });
    }
    const sight = kind === "stat" ? found : view.describe(path, "content");
    // It has gone since, and what it held is not known.
    this.#keep(path, sight.state === "absent" ? { state: "file" } : sight);
    const isUsers = !sight.owner || sight.owner.origin === "diff";
    if (kind !== "stat" && sight.state !== "absent" && isUsers && !pure) this.userFile ??= path;
  }

  #keep(path: string, { state, owner }: Sight): void {
    const { root, dependencies } = this.#observations;
    if (owner && this.facts.dependencies.has(owner.name)) keepDeeper(dependencies.files, path, state);
    else if (!this.facts.pure) keepDeeper(root, path, state);
  }

  #isInAbsentFolder(path: string): boolean {
    const isAbsent = (folder: string): boolean => this.facts.view.describe(folder, "presence").state === "absent";
    return this.#absentFolders.getOrInsertComputed(parentOf(path), isAbsent);
  }

  /** To have listed a folder and found it empty says as much as all the looks into it, and is only stricter. */
  #addProbed(): void {
    const observations = this.#observations;
    if (this.#probed.size <= MOST_PROBES) { for (const path of this.#probed) observations.root[path] ??= "absent"; }
    else observations.listed = [...new Set(observations.listed).union(new Set(this.#probed.values().map(parentOf)))];
  }

  /** A compiler drops a search folder that does not exist, so what it would have looked for there is inferred. */
  #addUnsearched(missing: string[], outside: string[]): void {
    for (const folder of missing) {
      const pattern = {
        include: /\/include\/(.+)/,
        lib: /\/(lib[^/]+\.(?:so|a)|cmake)(?:\/|$)/,
        pkgconfig: /\/([^/]+\.pc)$/,
        aclocal: /\/aclocal\/(.+)/,
      }[/^lib64$|-linux-/.test(nameOf(folder)) ? "lib" : nameOf(folder)];
      for (const name of pattern ? outside.flatMap((path) => pattern.exec(path)?.[1] ?? []) : []) {
        const path = childOf(folder, name);
        if (!this.#folders.has(path)) this.#observations.root[path] ??= "absent";
      }
    }
  }

  #scanForNames({ kind, existed, real }: Access): void {
    if (!existed || kind !== "read" && kind !== "execute") return;
    if (this.facts.folders.some(({ seenAs }) => within(seenAs, real) !== undefined)) {
      this.#collectNames(this.#locate(real));
    }
  }

  /** `start` is what the file has to begin with. */
  #collectNames(file: string, start = ""): void {
    if (this.facts.pure || this.#scanned.size !== this.#scanned.add(file)) return;
    const stat = attempt(() => disk.lstat(file));
    if (stat?.kind !== "file" || stat.size > (start ? 2 ** 16 : MOST_SCRIPT_BYTES)) return;
    const bytes = attempt(() => readBytes(file));
    if (!bytes || bytes.subarray(0, 512).includes(0)) return;
    const text = new TextDecoder("latin1").decode(bytes);
    // C can name a variable only in a string.
    const isC = /\.(c|h|cc|cpp|cxx|hpp|xs)$/.test(file);
    if (text.startsWith(start)) collectNames(isC ? text.match(/"\w+"/g)?.join(" ") ?? "" : text, this.#names);
  }
}

/** What was read outweighs what was only found, and otherwise the first sight counts. */
function keepDeeper(states: Record<string, State>, key: string, state: State): void {
  const known = Object.hasOwn(states, key) ? states[key] : undefined;
  if (known === undefined || known !== "absent" && findDepth(state) === "content") states[key] = state;
}
