import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import type { Download } from "../fetch/downloads.ts";
import type { Fetcher, Source } from "../fetch/source.ts";
import type { Need, Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import type { Recorder } from "../observe/recorder.ts";
import type { Dialogue } from "../process/dialogue.ts";
import type { About } from "../results.ts";
import type { BuildEnvironment } from "./build_environment.ts";

/** A recipe as the engine sees it: what is known before the source is unpacked, and a way to plan the rest. */
export interface Blueprint {
  oid: string;
  name: string;
  version: string;
  provider: string;
  source: Source;
  /** The path that `--source` put in the place of the recipe's own source. */
  localSource?: string;
  /** Absolute paths, or downloads that have a hash. */
  patches: (string | Required<Download>)[];
  about?: About;
  depends: string[];
  buildDepends: string[];
  /** Index files that several packages add to, relative to the prefix. */
  shared: string[];
  /** All else that decides the result, as text. Absent where that cannot be known: it is then built every time. */
  fingerprint?: string;
  /** The recipe's steps of one phase, as text. A build without this keeps state that its folder lacks, and cannot resume. */
  describePhase?(phase: "build" | "install"): { text: string; hasCode: boolean };
  /** The variables of the user's that its recipe names. */
  passEnv: string[];
  /** How a worker can make the same blueprint again, or why none can. */
  toPortable(): Portable | string;
  /** Set by a step that has taken a way which another build might not: why this one must not be cached. */
  unrepeatable?: string;
  /** Its installer leaves folders group-writable by habit and not by design, so they are packed as 755. */
  closesFolders?: boolean;
  hasTest: boolean;
  /** It is built in a root of its own, with only these variables of the user's. */
  pure?: { passEnv: string[] };
  /** The recipe's folder, from which the paths among its requests count. */
  folder?: string;
  /** Its steps run code of a module, which could find files from that folder. */
  hasCode?: boolean;
  /** The cookbook that it is in, as `build` named that. */
  cookbook?: string;
  /** Files that stay in place once the user has edited them, relative to the prefix. */
  config?: string[];
  /** What its provider knows about the paths that a build looks at. */
  tracing?: {
    /** More folders in the prefix that its tools search. */
    searched: string[];
    /** Folders outside the root that count through the fingerprint. */
    covered: string[];
    /** Drops or adds states of paths in the root, once the build is done. */
    adjust(root: Record<string, string>, dependencies: Record<string, string>): void;
  };
  /** The provider's notes, kept with the package. Steps may add to them. */
  notes: Record<string, string>;
  /** Marks a package under test: it is built afresh and tested in a root that holds only these dependencies. */
  onCleanRoom?(depends: Record<string, string[]>): void;
  /** For `--dry`: the dependencies, with those that the source declares and the steps would ask for. */
  readDependencies?(fetcher: Fetcher): Promise<{ runtime: string[]; build: string[] }>;
  /** For `rs fetch`: the dependencies that show only once it is configured. `warn` says why those cannot be learnt. */
  discoverDependencies?(warn: (reason: string) => void): Promise<string[]>;
  plan(buildEnv: BuildEnvironment): BuildSteps | Promise<BuildSteps>;
}

/** What it takes to make a blueprint again on another machine. */
export interface Portable {
  /** For the resolver there. It is plain data. */
  recipe: unknown;
  /** The files of this machine that it needs, at the same paths. */
  files: string[];
  /** What a worker has to have, beyond the platform. */
  trait?: string;
  /** Its provider's options. */
  options?: Record<string, unknown>;
}

/** A build's steps. Only `install` is captured, and `test` runs once the package is in the root. */
export interface BuildSteps {
  build: BuildStep[];
  install: BuildStep[];
  test: BuildStep[];
  /** Asked before the tests. If they cannot run, the package is installed and recorded as untested. */
  canTest?(): Promise<boolean>;
  /** The process in which steps that are functions of a module run. */
  resident?: Resident;
}

/** A process that serves several steps of a build, and keeps its state between them. */
export interface Resident extends AsyncDisposable {
  /** Whether any of its steps is part of the install. */
  installs: boolean;
  /** Where its own file accesses are logged. */
  traceLog: string;
  /** Starts it, unless it is running, and returns its pid. */
  start(): Promise<number>;
  /** Tells a recorder what its code has read. */
  report(recorder: Recorder): void;
}

/** One step of a build. */
export interface BuildStep {
  name: string;
  /** It may write files from within rs, where no mount namespace can catch them. */
  inProcess?: boolean;
  /** Added to the environment for this step alone. */
  env?: Record<string, string>;
  dialogue?: Dialogue;
  /** The text of a step that is a function, which a rehearsal shows and does not call. */
  code?: string;
  /** The seconds that it may take, unless the user sets a limit. */
  timeout?: number;
  /** If the step comes down to copying files: a way to fill a folder that stands for the prefix, in place of `run`. */
  stage?(): ((prefix: string) => void) | undefined;
  run(): Promise<void>;
}

/** How a request is met. */
export type Resolution =
  /** A `tentative` one was chosen only because it is at hand, so it gives way to a request that needs another. */
  | {
    kind: "build";
    blueprint: Blueprint;
    tentative?: boolean;
    /** No other recipe will do, even at the same version. */
    exact?: boolean;
    verify?: Verify;
    /** Another version that is tried first, and stays if it turns out to meet the request. */
    preferred?: Resolution;
  }
  /** By a package as it is, whether installed or an orphan. */
  | { kind: "package"; pkg: Package; verify?: Verify }
  /** By something outside the root, such as a language's standard library. */
  | { kind: "system"; identity: string };

/** Throws if a package, now that it is in the root, turns out not to meet the request that led to it. */
export type Verify = (pkg: Package) => Promise<void>;

/** Nothing is known to meet a request, but something that is asked for with it may bring what does. */
export class NotFoundYet extends RsError {}

/** For `catch`: turns a `NotFoundYet` into undefined, and passes any other error on. */
export function ignoreNotFoundYet(error: unknown): undefined {
  if (!(error instanceof NotFoundYet)) throw error;
}

/** Exactly which source a package is built from. */
export interface Pin {
  version: string;
  provider: string;
  /** The source's sha256, or its commit. */
  source?: string;
  /** What its provider calls the archive. */
  release?: string;
  url?: string;
  ref?: string;
}

/** The circumstances of a request. */
export interface ResolveContext {
  store: Store;
  /** The package that needs it. None for the user's own request. */
  by?: { name: string; oid: string; cookbook?: string };
  /** An installed package will not do: the request is for its recipe. */
  rebuild?: boolean;
  /** It is for the recipe of an installed package, so a namesake in another cookbook will not do. */
  sameCookbook?: boolean;
  /** What a lock file says that the request led to. */
  locked?: Pin & { name: string };
  /** `latest` updates what is installed; `settle` takes whatever is there already, to break a cycle. */
  mode: "normal" | "latest" | "settle";
  /** After a `NotFoundYet` in a plan, which installs nothing: the builds that would be in the root by now. */
  planned?: Blueprint[];
  /** The install that it is part of. */
  command?: Command;
  /** A provider is looking through the command's other requests, so one that needs to do that has to pass. */
  scouting?: boolean;
}

/** An install, for a provider whose answers depend on what else that brings, such as an interpreter. */
export interface Command {
  requests: Request[];
  providers: RequestResolver;
  /** What was installed when it began. */
  before: Package[];
  /** Only what its requests lead to will stay. */
  exclusive?: boolean;
  /** Meets requests ahead of their turn: the user's, or those of `by`. `asker` is the name that waits. Not in a plan. */
  meetEarly?(requests: Request[], by?: Blueprint | Package, asker?: string): Promise<void>;
}

/** An installed package that its provider wants built again, because of another that has come. */
export interface Displaced {
  pkg: Package;
  reason: string;
  /** It cannot work as it is. */
  breaks: boolean;
}

/** The engine's one view of all providers. */
export interface RequestResolver {
  resolve(request: string, resolving: ResolveContext): Promise<Resolution>;
  /** Whether an edge's request still holds, now that the package that it leads to has been replaced. */
  isMet(need: Need, store: Store): Promise<boolean>;
  /** Whether a package finds a dependency only as it runs, so that any version in range serves without a new build. */
  bindsLate(pkg: Package, dependency: Package): boolean;
  /** The recipe of an installed package, if that can still be had. */
  findRecipe(pkg: Package, store: Store): Promise<Blueprint | undefined>;
  /** The installed packages that have to be built again once these have come to stay, though no edge says so. */
  findDisplaced?(store: Store, arriving: (Blueprint | Package)[]): Displaced[];
  /** The same providers for a tools root, and some build dependencies as requests to them. */
  forTools(context: BuildContext, texts: string[]): Promise<ToolRequests>;
}

/** What is to be installed in a tools root. */
export interface ToolRequests {
  providers: RequestResolver & AsyncDisposable;
  requests: Request[];
}

/** What the user asked for: text for the providers, or a recipe given as an object. */
export interface Request {
  text: string;
  blueprint?: Blueprint;
  /** It does not become direct, though it stays so if it was. */
  indirect?: boolean;
}
