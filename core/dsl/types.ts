/** What `$` resolves to. */
export interface CommandResult {
  code: number;
  stdout: string;
  stderr: string;
}

/** A running command. Awaiting it throws if it fails. */
export interface Command extends Promise<CommandResult> {
  /** Its standard output, without the final newline. */
  text(): Promise<string>;
  /** Its result, whether or not it failed. */
  noThrow(): Promise<CommandResult>;
}

/** Runs bash in the build's folder. An interpolated value never splits or expands; an array gives a word each. */
export type Shell = (
  script: TemplateStringsArray,
  ...values: (string | number | readonly (string | number)[])[]
) => Command;

/** What a step that is a function is given. */
export interface StepContext {
  /** Runs bash, as a template tag. An interpolated value never splits or expands. */
  $: Shell;
  /** What the build is configured with. */
  prefix: string;
  /** The managed folder, as an absolute path. */
  root: string;
  /** The root in a staged install, and else empty. An install writes below `destdir + prefix`. */
  destdir: string;
  /** How many jobs may run at once, as for make's `-j`. */
  jobs: number;
  /** Whether `bootstrap` was given. */
  bootstrap: boolean;
  /** The triplet to compile for, if that is not this machine's. */
  target?: string;
  /** The folder that the step's commands run in. rs itself never changes folder, so join paths to it. */
  dir: string;
  /** The environment of the build's commands. Changes last for the rest of the build. */
  env: Record<string, string>;
  /**
   * Replaces every match in a file, whose path counts from `dir`, and fails if there is none. Only after a `RegExp` can
   * `to` refer to groups, as `$1`.
   */
  replace(file: string, from: string | RegExp, to: string): Promise<void>;
  /** Installs more dependencies, which stay while this package does. Meanwhile the build frees its job slot. */
  need(...requests: string[]): Promise<void>;
  /** Adds a line to the build's log. */
  log(message: string): void;
  /** Aborted when the build has to stop. */
  signal: AbortSignal;
}

/** A hook: a bash script that stops at the first failure, a function, or `false` for nothing. */
export type Hook = string | ((context: StepContext) => unknown) | false;

/** A step with a default. A list adds arguments to that default; anything else replaces it. */
export type Step = Hook | readonly string[];

/** A question, and what is typed in answer: end that with `\n`. A question as text is a Perl regular expression. */
export type Answer = readonly [question: string | RegExp, answer: string];

/** Answers for a step's questions: in order, or with settings. */
export type Answers = readonly Answer[] | {
  talk: readonly Answer[];
  /** Answer whichever question fits once the program falls silent. */
  anyOrder?: boolean;
  /** With `anyOrder`: an answer may be given more than once. */
  reuse?: boolean;
  /** The seconds that a question may take to come. Default: 15. */
  timeout?: number;
};

/** Where a recipe's files come from. Paths are relative to the recipe's file. */
export type Source = SourcePlace & {
  /** The folder that it goes in, from the top of the source. Default: the top itself. */
  into?: string;
};

type SourcePlace =
  /** An archive or a single file to download. More URLs are fallbacks. */
  | { url: string | readonly string[]; sha256?: string; file?: never; git?: never; ref?: never; dir?: never }
  /** An archive or a single file on disk. */
  | { file: string; sha256?: string; url?: never; git?: never; ref?: never; dir?: never }
  /** A branch, tag, commit or other ref; by default the repository's HEAD. */
  | { git: string; ref?: string; url?: never; sha256?: never; file?: never; dir?: never }
  /** A folder, which is copied before the build. */
  | { dir: string; url?: never; sha256?: never; file?: never; git?: never; ref?: never };

/** A patch's path, or where to download it. More URLs are fallbacks. */
export type Patch = string | { url: string | readonly string[]; sha256: string };

/** A request, such as `zlib` or `zlib@>=1.3`, or a recipe itself. */
export type Dependency = string | Recipe | ((options: RecipeOptions) => Recipe);

/** How to build a package. In a cookbook, the key is its name; with no `source`, it serves `rs compile`. */
export interface Entry {
  /** Default: its key in the cookbook. */
  name?: string;
  /** With the name, it makes the oid. */
  version?: string;
  /** One line that says what it is. */
  description?: string;
  /** The URL of the project's site. */
  homepage?: string;
  /** An SPDX expression, such as `MIT` or `GPL-3.0-or-later`. */
  license?: string;
  /** An archive, a file, a git repository or a folder. Those in a list are laid out in order. */
  source?: Source | readonly Source[];
  /** Applied in order at the top of the source, at `-p1` or `-p0`. */
  patches?: readonly Patch[];
  /** What stays installed while this package is. */
  depends?: readonly Dependency[];
  /** What is released after the build. */
  buildDepends?: readonly Dependency[];
  /** What supplies the default steps. Detected from the source when absent. */
  style?: "autotools" | "cmake" | "meson" | "make" | "perl" | "python" | "npm";
  /** Added to the environment of every step. */
  env?: Readonly<Record<string, string>>;
  /** Always build as `--pure` does: with only declared dependencies, a fixed environment and no network. */
  pure?: boolean;
  /** The variables of yours that a pure build is given. */
  passEnv?: readonly string[];
  /** Files that stay in place once edited, relative to the prefix. A new version is put beside them as `.rsnew`. */
  config?: readonly string[];
  /** The folder of the source that holds the build files. */
  subdir?: string;
  /** Build in an empty folder beside the source. CMake and Meson do by default. */
  separateBuild?: boolean;
  /** Index files that other packages add to as well, relative to the prefix. Info's `dir` always is one. */
  shared?: readonly string[];
  /** Runs the commands of these steps on a pseudo-terminal, and answers their questions. */
  answers?: { configure?: Answers; make?: Answers; makeInstall?: Answers; test?: Answers };
  /** The first step, run in the unpacked and patched source. */
  preConfigure?: Hook;
  /** A list adds arguments to the style's default; a script or a function replaces it. */
  configure?: Step;
  /** Runs between `configure` and `make`. */
  postConfigure?: Hook;
  /** The build. A list adds arguments to the style's default. */
  make?: Step;
  /** Runs before the install, as `make check` would. */
  postMake?: Hook;
  /** With `postMakeInstall`, this is the install: the package is what the two write. */
  makeInstall?: Step;
  /** The last step. What it writes is part of the package. */
  postMakeInstall?: Hook;
  /** Runs against the installed result. If it fails, the install is taken back. */
  test?: Hook;
}

/** How to build one package. */
export interface Recipe extends Entry {
  /** What requests and dependencies call it. */
  name: string;
  /** With the name, it makes the oid. */
  version: string;
}

/** What a recipe, cookbook or entry that is a function is given. */
export interface RecipeOptions {
  /** The managed folder, as an absolute path. */
  root: string;
  /** What builds are configured with. */
  prefix: string;
  /** How many jobs may run at once, as for make's `-j`. */
  jobs: number;
  /** Whether `bootstrap` was given. */
  bootstrap: boolean;
  /** The triplet to compile for, if that is not this machine's. */
  target?: string;
}

/** Entries by name. A string is an alias, which borrows another entry's steps but never its source. */
export type CookbookTable = Readonly<Record<string, Entry | string | ((options: RecipeOptions) => Entry | string)>>;

/** A table of entries, or a function of the options that returns one. */
export type Cookbook = CookbookTable | ((options: RecipeOptions) => CookbookTable);
