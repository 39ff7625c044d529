import { disk } from "../../core/fs/disk.ts";
import { isFolder, readBytes } from "../../core/fs/files.ts";
import { decodeName } from "../../core/fs/names.ts";
import type { Cpan } from "./cpan.ts";
import { adaptScript, listPlainFiles, mayAutoSplit, type Placement } from "./file_install.ts";
import { meets } from "./library.ts";
import { type Meta, type Phase, prerequisitesOf } from "./meta.ts";
import type { Perl } from "./perl.ts";
import { installersOf } from "./prerequisites.ts";
import { accepts, formatRange, parseRange } from "./range.ts";
import { readStockInstaller, type StockInstaller, type Value } from "./stock_installer.ts";
import { parseVersion } from "./version.ts";

/** An install that needs no installer. */
export interface StaticInstall {
  files: Placement[];
  /** The patterns of the test files, if MakeMaker is its installer. For the others, the tests are all of `t`. */
  tests?: string[];
}

/** The arguments of `WriteMakefile` that state prerequisites. */
const PREREQUISITE_ARGS: Record<string, Phase> = {
  PREREQ_PM: "runtime",
  BUILD_REQUIRES: "build",
  TEST_REQUIRES: "test",
};
/** The others that leave MakeMaker to copy `lib` and the listed scripts. */
const OTHER_ARGS = [
  ...["NAME", "DISTNAME", "VERSION", "ABSTRACT", "AUTHOR", "LICENSE"],
  ...["MIN_PERL_VERSION", "CONFIGURE_REQUIRES", "EXE_FILES", "test"],
];
/** Files at the top of a distribution to which neither MakeMaker nor make gives a meaning. */
const INERT_FILE =
  /^([A-Z][A-Z_-]*|Change[sL]\w*|cpanfile|\.\w+|MANIFEST\.SKIP|(Makefile|Build)\.PL|[\w.-]+\.(md|mkdn|txt|json|ya?ml|ini|toml)|\w+rc)$/;
/** Folders of that kind, unless one has a Makefile.PL or is named after the module. */
const INERT_FOLDER = /^(lib|script|share|x?t|eg|examples?|author|maint|benchmarks?|docs?|corpus|\.\w+)$/;
/** A path that every installer copies, and that make and the shell take as it is. */
const PLAIN_PATH = /^\w[\w.+-]*(\/\w[\w.+-]*)*$/;
/** Folders of version control, which installers pass over in different ways. */
const VERSION_CONTROL = /(^|\/)(RCS|CVS|SCCS|_darcs)(\/|$)/;

/**
 * What a distribution with `x_static_install` installs. Undefined unless its installer is a stock one that would give
 * the same files and prerequisites: the promise alone is often wrong.
 */
export async function planStaticInstall(cpan: Cpan, top: string, meta?: Meta): Promise<StaticInstall | undefined> {
  if (!meta?.staticInstall || !meta.name) return;
  const files = listFiles(cpan.perl, top, meta.name);
  const [installer] = installersOf(top, meta, meta.name);
  if (!files || !installer) return files && { files };

  const stock = readStockInstaller(decodeName(readBytes(`${top}/${installer}`)));
  if (!stock || meta.dynamic || !await hasVersions(cpan, stock)) return;
  if (installer === "Build.PL") return stock.args ? undefined : { files };
  if (!stock.args || !copiesSameFiles(top, meta.name, stock, files) || !needsSame(cpan.perl, meta, stock.args)) return;
  const tests = listTests(top, stock.args.get("test"));
  return tests && { files, tests };
}

/** What a distribution with `x_static_install` installs if it is taken at its word, as Carton takes it. */
export function trustStaticInstall(cpan: Cpan, top: string, meta?: Meta): StaticInstall | undefined {
  const files = meta?.staticInstall && meta.name ? listFiles(cpan.perl, top, meta.name) : undefined;
  return files && { files };
}

/** The patterns that `make test` would pass to the harness, given the `test` argument of `WriteMakefile`. */
function listTests(top: string, given: Value | undefined): string[] | undefined {
  if (given === undefined) return isFolder(`${top}/t`) ? ["t/*.t"] : [];
  const patterns = given instanceof Map && given.size === 1 ? given.get("TESTS") : undefined;
  return typeof patterns === "string" && /^\w[\w./*-]*( \w[\w./*-]*)*$/.test(patterns)
    ? patterns.split(" ")
    : undefined;
}

/** The files of `lib`, `script` and `share`, if they are all of the kinds on which installers agree. */
function listFiles(perl: Perl, top: string, name: string): Placement[] | undefined {
  const [lib, scripts, share] = ["lib", "script", "share"].map((folder) => listPlainFiles(`${top}/${folder}`));
  if (!lib || !scripts || !share || disk.lstat(`${top}/module-share`) || disk.lstat(`${top}/INSTALL.SKIP`)) return;
  const programs = scripts.flatMap(({ path }) => adaptScript(perl, `${top}/script/${path}`, `bin/${path}`) ?? []);
  const plain = [...lib, ...scripts, ...share].every(({ path }) =>
    PLAIN_PATH.test(path) && !VERSION_CONTROL.test(path)
  );
  const agreed = [...lib, ...share].every(({ executable }) => !executable) &&
    lib.every(({ path }) => /\.(pm|pod)$/.test(path) && !mayAutoSplit(`${top}/lib/${path}`)) &&
    share.every(({ path }) => !mayAutoSplit(`${top}/share/${path}`)) &&
    scripts.every(({ path }) => !path.includes("/") && !/\.(pod|PL)$/.test(path));
  if (!plain || !agreed || programs.length < scripts.length) return;
  const copy = (from: string, to: string) => ({ path }: { path: string }): Placement => (
    { from: `${top}/${from}/${path}`, to: `${to}/${path}`, executable: false }
  );
  return [
    ...lib.map(copy("lib", "lib/perl5")),
    ...share.map(copy("share", `lib/perl5/auto/share/dist/${name}`)),
    ...programs,
  ];
}

/** Whether perl and its own modules are as new as the installer demands. The rest would be installed for it. */
async function hasVersions({ library }: Cpan, { uses, args }: StockInstaller): Promise<boolean> {
  const least = args?.get("MIN_PERL_VERSION") ?? "0";
  if (typeof least !== "string") return false;
  for (const [module, version] of [...uses, ["perl", least]]) {
    if (version === "0" || module === "Module::Build::Tiny" || module === "File::ShareDir::Install") continue;
    if (!parseVersion(version) || !await meets(library.inCore(module), { module, range: parseRange(version) })) {
      return false;
    }
  }
  return true;
}

/** Whether MakeMaker would install these files and no others. */
function copiesSameFiles(top: string, name: string, { args, shares }: StockInstaller, files: Placement[]): boolean {
  const [module, version, listed = []] = ["NAME", "VERSION", "EXE_FILES"].map((key) => args?.get(key));
  if (typeof module !== "string" || !/^\w+(::\w+)*$/.test(module) || !Array.isArray(listed)) return false;
  if (typeof version !== "string" || !/^[\w.-]+$/.test(version)) return false;
  const below = (folder: string): string[] =>
    files.map(({ from }) => from.slice(top.length + 1)).filter((path) => path.startsWith(`${folder}/`)).sort();
  // A distribution that has a `bin` folder fails the last check.
  const scripts = listed.flatMap((it) => typeof it === "object" && "glob" in it ? below(it.glob.slice(0, -2)) : [it]);
  return [...args!.keys()].every((key) => Object.hasOwn(PREREQUISITE_ARGS, key) || OTHER_ARGS.includes(key)) &&
    (args!.get("DISTNAME") ?? module.replaceAll("::", "-")) === name &&
    JSON.stringify(scripts.sort()) === JSON.stringify(below("script")) &&
    shares === below("share").length > 0 &&
    disk.list(`${top}/`).every(({ name, kind }) =>
      kind === "folder"
        ? INERT_FOLDER.test(name) && name !== module.split("::").at(-1) && !disk.lstat(`${top}/${name}/Makefile.PL`)
        : kind === "file" && INERT_FILE.test(name) && !/^\.(pm|pl|pod|PL|xs|c|h)$/.test(name)
    );
}

/** Whether MYMETA would list what META does. MakeMaker puts each list that it is given in place of META's. */
function needsSame(perl: Perl, meta: Meta, args: Map<string, Value>): boolean {
  return Object.entries(PREREQUISITE_ARGS).every(([key, phase]) => {
    const given = args.get(key);
    if (!(given instanceof Map)) return given === undefined;
    const [ours, theirs] = [meta.prereqs, { [phase]: { requires: Object.fromEntries(given) } }].map((prereqs) =>
      prerequisitesOf(prereqs, [phase]).filter(({ module, range }) =>
        module !== "perl" || !accepts(range, perl.decimal)
      )
        .map(({ module, range }) => `${module} ${formatRange(range)}`).join("\n")
    );
    return ours === theirs && given.entries().every((pair) => pair.every(isUnescaped));
  });
}

function isUnescaped(value: Value): boolean {
  return typeof value === "string" && !value.includes("\\");
}
