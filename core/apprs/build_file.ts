import type { BuildContext } from "../context.ts";
import type { Entry, RecipeOptions } from "../dsl/types.ts";
import { RsError } from "../error.ts";
import { nearest } from "../suggest.ts";
import { evaluatePerl, isHash, isTrue, type PerlHash, type PerlValue } from "./perl.ts";

/** A build file in our terms, and what had to be left out. */
export interface Translation {
  table: Record<string, Entry | string>;
  lost: string[];
}

const KEYS = [
  ...["pre-configure", "post-configure", "post-make", "post-make-install", "environment"],
  ...["switch", "make-parameter", "make-install-parameter"],
  ...["no-configure", "no-make", "no-make-install", "no-cppflags", "separate-build"],
];

/** An App::rs build file as a cookbook. What it cannot carry over is a warning, since App::rs let it pass. */
export async function loadBuildFile(
  file: string,
  options: RecipeOptions,
  context?: BuildContext,
): Promise<Translation["table"]> {
  const flags = toPerlFlags({ ...context && listOtherFlags(context), ...options });
  const { table, lost } = translate(await evaluatePerl(file, context?.signal, flags), file);
  for (const message of lost) context?.emit({ type: "warning", message });
  return table;
}

function listOtherFlags({ layout: { db, pool }, compileIn, compileAs, keep, dry, latest }: BuildContext): object {
  const folders = { "no-rm": keep === "all", rm: keep === "none" };
  return { db, pool, "compile-in": compileIn, "compile-as": compileAs, ...folders, dry, latest };
}

/** Options as a build sub gets them: text, with switches as 1 or 0. */
export function toPerlFlags(options: object): Record<string, string> {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([flag, value]) => [flag, String(typeof value === "boolean" ? +value : value)]));
}

/** Turns App::rs's keys into ours. */
export function translate(hash: PerlHash, file: string): Translation {
  const lost: string[] = [];
  const entries = Object.entries(hash).map(([name, value]): [string, Entry | string] => {
    const lose = (what: string): undefined => void lost.push(`${file}: ${name}: ${what}`);
    if (isHash(value)) return [name, translateEntry(value, lose)];
    if (typeof value === "string" && Object.hasOwn(hash, value)) return [name, checkAlias(hash, name, value, file)];
    if (typeof value === "string") lose(`its alias "${value}" leads to no entry, so it is built with the defaults`);
    else if (value !== null) lose("it is neither a hash nor an alias, so it is built with the defaults");
    return [name, {}];
  });
  return { table: Object.fromEntries(entries), lost };
}

function checkAlias(hash: PerlHash, name: string, target: string, file: string): string {
  const trail = [name];
  for (let next: PerlValue = target; typeof next === "string"; next = hash[next]) {
    if (trail.includes(next)) {
      throw new RsError("bad-input", `${file}: the aliases go in a loop: ${[...trail, next].join(" → ")}`);
    }
    trail.push(next);
  }
  return target;
}

function translateEntry(hash: PerlHash, lose: (what: string) => undefined): Entry {
  for (const key of Object.keys(hash).filter((key) => !KEYS.includes(key))) {
    const meant = nearest(key, KEYS);
    lose(`the unknown key "${key}" is left out${meant ? `; did you mean "${meant}"?` : ""}`);
  }
  const script = (key: string): string | undefined => {
    const value = hash[key];
    if (isTrue(value)) return typeof value === "string" ? value : lose(`${key} is not bash text, and is left out`);
  };
  const list = (key: string): string[] | undefined => {
    const words = [hash[key]].flat().filter((word) => word != null && word !== "");
    if (!words.every((word) => typeof word === "string")) return lose(`${key} is not a list of text, and is left out`);
    return words.length > 0 ? words : undefined;
  };
  const step = (key: string, skip: string): string[] | false | undefined => isTrue(hash[skip]) ? false : list(key);
  const separateBuild = isTrue(hash["separate-build"]) || undefined;
  const switches = step("switch", "no-configure");
  const variables = switches === false ? [] : translateEnvironment(hash.environment, lose);
  const entry: Entry = {
    // After a custom configure, App::rs runs plain make, whatever other build files the source has.
    style: switches === false || variables.length > 0 ? "autotools" : undefined,
    // rs also offers the prefix's headers through CPATH, which would defeat the purpose.
    env: isTrue(hash["no-cppflags"]) ? { CPPFLAGS: "", CPATH: "" } : undefined,
    separateBuild,
    preConfigure: script("pre-configure"),
    configure: variables.length > 0 ? writeConfigureScript(variables, switches || [], !!separateBuild) : switches,
    postConfigure: script("post-configure"),
    make: step("make-parameter", "no-make"),
    postMake: script("post-make"),
    makeInstall: step("make-install-parameter", "no-make-install"),
    postMakeInstall: script("post-make-install"),
  };
  return Object.fromEntries(Object.entries(entry).filter(([, value]) => value !== undefined));
}

function translateEnvironment(environment: PerlValue | undefined, lose: (what: string) => undefined): string[] {
  if (!isTrue(environment)) return [];
  if (!isHash(environment)) return lose("environment is not a hash, and is left out") ?? [];
  return Object.entries(environment).flatMap(([name, value]) =>
    /^[A-Za-z_]\w*$/.test(name) && (value === null || typeof value === "string")
      ? `${name}=${quoteWord(value ?? "")}`
      : lose(`environment: ${name} is not a variable with a text value, and is left out`) ?? []
  );
}

/** A recipe's `env` reaches every step, so variables for configure alone take a script. */
function writeConfigureScript(variables: string[], switches: string[], separate: boolean): string {
  const program = separate ? '"$SRCDIR/configure"' : "./configure";
  return `[ -e ${program} ] || autoreconf --force --install${separate ? ' "$SRCDIR"' : ""}\n` +
    [...variables, program, '--prefix="$PREFIX"', ...switches.map(quoteWord)].join(" ");
}

/** Always in quotes, so that a converted cookbook can put any prefix into the word. */
function quoteWord(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}
