/** The results of {@linkcode Root.test}. */
export interface TestReport {
  /** Whether every cell is `ok`. */
  ok: boolean;
  /** In the order of the requests, and for each in that of the perls. */
  cells: TestCell[];
}

/** One request, tested on one perl. */
export interface TestCell {
  /** As it was given. */
  request: string;
  /** The request itself, where it could not be resolved. */
  oid: string;
  /** The name, without the version. */
  name: string;
  /** Empty where it could not be resolved. */
  version: string;
  /** Absent for a plain recipe. */
  perl?: { path: string; version: string; archname: string; osname: string; osvers: string };
  /** As in `AUTHOR/Dist-1.0.tar.gz`, for a release on a mirror. */
  distfile?: string;
  /** `na`: it does not support this perl or system. `unknown`: it did not get as far as tests, or has none. */
  grade: "pass" | "fail" | "na" | "unknown";
  /** False if it failed, in its tests or before. `na`, and having no tests, are no failure. */
  ok: boolean;
  /** Why it did not pass. */
  reason?: string;
  /** Modules that could not be found and that it does not declare: the likely cause of a failure. */
  undeclared: string[];
  /** Why the result says nothing about the distribution, and must not be reported. */
  withheld?: string;
  /** How long it took, its dependencies included. */
  seconds: number;
  /** The steps that ran. */
  phases: { phase: string; ok: boolean; output: string }[];
  /** The test programs that ran. */
  files: TestFile[];
  /**
   * What it declares, and the versions that it got. `have` is absent for a module that was not there. `unmet` marks
   * one that the last step needed, and that was missing or out of range although its distribution was installed.
   */
  prerequisites: { phase: string; module: string; need: string; have?: string; unmet?: boolean }[];
  /** The versions of the modules that build and test. */
  toolchain: Record<string, string>;
  /** What each oid in its root needed, the tested one included. */
  depends: Record<string, string[]>;
}

/** One test program. */
export interface TestFile {
  /** As in `t/basic.t`. */
  file: string;
  /** Whether it passed. */
  ok: boolean;
  /** Its exit status; 128 + n after a signal. */
  exit: number;
  /** The number of assertions that it announced. */
  plan?: number;
  /** Why it was skipped as a whole. */
  skipped?: string;
  /** Why it stopped all testing. */
  bailout?: string;
  /** What is wrong besides failed assertions: its plan, their order, its exit status. */
  problems: string[];
  /** In the order in which it printed them. */
  assertions: Assertion[];
  /** Its standard error. */
  stderr: string;
}

/** One line of TAP. One that is `todo` may fail without failing its file. */
export interface Assertion {
  /** Its number in its file or subtest. */
  number: number;
  /** False for `not ok`. */
  ok: boolean;
  /** Its description. */
  name: string;
  /** Why it is expected to fail. */
  todo?: string;
  /** Why it was skipped. */
  skip?: string;
  /** The assertions of the subtest that this line sums up. */
  subtests?: Assertion[];
}
