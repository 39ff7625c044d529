/** A `$` that stands for itself, a variable by its name, or an automatic variable. None of them calls a function. */
const REFERENCE = /\$(?:\$|\((\w+)\)|\{(\w+)\}|[@<*?^])/g;
const ASSIGNMENT = /^\s*(\w+)\s*=\s*(.*?)\s*$/;
const RULE = /^([^:=;]*)::?[^:=;]*$/;
/** GNU make's keywords, which make a line something other than the rule that it may look like. */
const KEYWORDS = new Set([
  ...["include", "-include", "sinclude", "load", "-load", "export", "unexport", "override", "private", "vpath"],
  ...["define", "undefine", "ifdef", "ifndef", "ifeq", "ifneq", "else", "endif"],
]);
/** The special targets that leave commands to run as they are printed. */
const SPECIAL_TARGETS = new Set([".PHONY", ".SUFFIXES", ".NOTPARALLEL", ".NO_PARALLEL"]);
/** Variables that programs which only copy files never read. */
const INERT_VARIABLES = new Set([
  ...["PREFIX", "DESTDIR", "NAME", "VERSION", "MAKE", "PERL", "TAR", "ZIP"],
  ...["CC", "LD", "AR", "RANLIB", "CFLAGS", "CPPFLAGS", "LDFLAGS", "LIBS", "INC", "OPTIMIZE"],
  // MakeMaker's names for its own tools and settings, which users and CI services also export.
  ...["CI", "CP", "MV", "RM_F", "RM_RF", "ECHO", "TOUCH", "CHMOD", "TRUE", "FALSE", "NOOP", "COMPRESS", "SHAR"],
  ...["SUFFIX", "TARFLAGS", "ZIPFLAGS", "DISTNAME", "OBJECT", "DEFINE", "OSNAME", "OSVERS", "LIBC", "SO", "CCFLAGS"],
  ...["TEST_VERBOSE", "TEST_TYPE", "TEST_FILE", "TEST_FILES", "MAKEFILE", "LINKTYPE", "INSTALLDIRS"],
]);
/** The variables through which make takes options. */
const OPTION_VARIABLES = new Set(["MAKEFLAGS", "GNUMAKEFLAGS", "MFLAGS"]);

/**
 * The default goal of a Makefile that has nothing but comments, `NAME = value` lines and plain rules. For such a file a
 * dry run of make does nothing, and shows all that a real run in `env` would do. Undefined for any other.
 */
export function findPlainGoal(text: string, env: Record<string, string>): string | undefined {
  const variables = new Map(Object.entries(env));
  let goal: string | undefined;
  let inRule = false;
  for (const whole of text.replace(/(?<!\\)\\\n/g, " ").split("\n")) {
    const isRecipe: boolean = inRule && whole.startsWith("\t");
    const line: string = isRecipe ? whole : whole.replace(/(?<!\\)#.*/s, "");
    if (whole.endsWith("\\") || line.replace(REFERENCE, "").includes("$")) return;
    if (isRecipe || line.trim() === "") continue;
    const [, name, value]: string[] = ASSIGNMENT.exec(line) ?? [];
    inRule = name === undefined;
    if (name !== undefined) {
      if (!isInert(name, value, env)) return;
      variables.set(name, value);
      continue;
    }
    const targets = RULE.exec(expand(line, variables) ?? "")?.[1].trim().split(/\s+/);
    if (!targets || KEYWORDS.has(targets[0])) return;
    if (targets.some((target) => /^\.[A-Z_]+$/.test(target) && !SPECIAL_TARGETS.has(target))) return;
    goal ??= targets.find((target) => !target.startsWith("."));
  }
  return goal;
}

/** Whether an assignment leaves alone how commands run. make exports a variable that came from the environment. */
function isInert(name: string, value: string, env: Record<string, string>): boolean {
  if (name === "SHELL") return /^\/[\w./-]*\/(ba|da)?sh$/.test(value);
  return !OPTION_VARIABLES.has(name) && (!Object.hasOwn(env, name) || INERT_VARIABLES.has(name));
}

/** Undefined where variables refer to each other without end. */
function expand(text: string, variables: Map<string, string>): string | undefined {
  for (let depth = 0; depth < 20 && text.length < 2 ** 24; depth++) {
    if (!text.includes("$")) return text;
    text = text.replace(REFERENCE, (_, round, curly) => variables.get(round ?? curly) ?? "");
  }
}
