import { dirname } from "node:path";
import { gzipSync } from "node:zlib";
import { hashFile, isFile } from "../../core/fs/files.ts";
import type { Options } from "../../mod.ts";
import MINIMAL_BUILD from "./minimal_build.pl" with { type: "text" };
import { type Files, sandbox, writeFiles } from "./sandbox.ts";

/** Modules at any version, or modules to ranges. */
type Needs = string[] | Record<string, string>;

/** A fixture distribution. `Foo-Bar-1.2` has the module `Foo::Bar` at 1.2, unless `modules` says otherwise. */
export interface Dist {
  /** Default: `static`, which costs no process. `XS` is a Makefile.PL whose module has a compiled `answer()`. */
  installer?: "static" | "Makefile.PL" | "Build.PL" | "XS";
  /** The version of the spec that its META follows. Default: 2. Only 2 can promise a static install. */
  meta?: "2" | "1.4" | "none";
  /** Its modules and their versions, where "undef" is none. */
  modules?: Record<string, string>;
  /** Runtime prerequisites, which its modules load. */
  requires?: Needs;
  /** Prerequisites that its installer loads. */
  configure?: Needs;
  build?: Needs;
  test?: Needs;
  recommends?: Needs;
  suggests?: Needs;
  /** Runtime prerequisites that only its installer knows of. */
  dynamic?: Needs;
  /** Perl that its installer runs first. */
  prelude?: string;
  /** Perl that its one test runs; the test fails if that dies. */
  check?: string;
  /** More files, or others in place of the usual ones. */
  files?: Files;
  /** Its folder below `authors/id`. Default: `A/AU/AUTHOR`. */
  folder?: string;
  /** The modules that the index gives to it. Default: all. With none, it is on the mirror only by its path. */
  indexed?: string[];
}

/** A sandbox with these distributions on its mirror. */
export async function cpanSandbox(dists: Record<string, Dist> = {}, options: Options = {}) {
  const box = await sandbox(options);
  const mirror = `${box.dir}/mirror`;
  publish(mirror, dists);
  return Object.assign(box, {
    mirror,
    /** Adds distributions to the mirror. */
    publish: (more: Record<string, Dist>) => publish(mirror, more),
    /** The oids in the root, sorted. */
    installed: async () => (await box.oids()).sort(),
    /** The oids of the orphans, sorted. */
    orphans: async () => (await box.root.orphan()).map(({ oid }) => oid).sort(),
  });
}

/**
 * Adds distributions to a mirror's folder, with `02packages` and `CHECKSUMS`. A later one takes over a module's row.
 * Returns the archives' full paths.
 *
 * @example publish(`${box.dir}/mirror`, { "Top-1.0": { requires: ["Leaf"] }, "Leaf-2.0": { installer: "XS" } });
 */
export function publish(mirror: string, dists: Record<string, Dist>): string[] {
  return Object.entries(dists).map(([oid, dist]) => {
    const path = `${dist.folder ?? "A/AU/AUTHOR"}/${oid}.tar.gz`;
    writeFiles(mirror, { [`authors/id/${path}`]: tarball(oid, distFiles(oid, dist)) });
    writeChecksums(mirror, dirname(path));
    const modules = listModules(oid, dist);
    addRows(mirror, (dist.indexed ?? Object.keys(modules)).map((name) => [name, modules[name] ?? "undef", path]));
    return `${mirror}/authors/id/${path}`;
  });
}

/** Sets rows of a mirror's `02packages`, which it keeps both plain and gzipped: module, version, path. */
export function addRows(mirror: string, rows: string[][]): void {
  const index = "modules/02packages.details.txt";
  const old = isFile(`${mirror}/${index}`) ? Deno.readTextFileSync(`${mirror}/${index}`).split("\n\n")[1] : "";
  const all = [...old.split("\n").filter(Boolean), ...rows.map((row) => row.join("  "))];
  const lines = [...new Map(all.map((line) => [line.split(" ")[0], `${line}\n`])).values()].sort();
  const text = `File: 02packages.details.txt\nLine-Count: ${lines.length}\n\n${lines.join("")}`;
  writeFiles(mirror, { [index]: text, [`${index}.gz`]: gzipSync(text) });
}

/** Writes the `CHECKSUMS` of a folder below a mirror's `authors/id`, for the files that are in it now. */
export function writeChecksums(mirror: string, folder: string): void {
  const top = `${mirror}/authors/id/${folder}`;
  const entries = [...Deno.readDirSync(top)].filter(({ name, isFile }) => isFile && name !== "CHECKSUMS").map((
    { name },
  ) => `  '${name}' => { 'cpan_path' => '${folder}', 'sha256' => '${hashFile(`${top}/${name}`)}' },\n`);
  writeFiles(top, { CHECKSUMS: `$cksum = {\n${entries.join("")}};\n` });
}

/** The files of a distribution, unpacked. */
export function distFiles(oid: string, dist: Dist = {}): Files {
  const { installer = "static", meta = "2" } = dist;
  const [name, version] = split(oid);
  const [main] = Object.keys(listModules(oid, dist));
  const loads = (needs?: Needs): string =>
    Object.keys(ranges(needs)).filter((module) => module !== "perl").map((module) => `require ${module};\n`).join("");
  const files: Files = {};
  for (const [module, number] of Object.entries(listModules(oid, dist))) {
    files[`lib/${module.replaceAll("::", "/")}.pm`] = `package ${module};\n` +
      (number === "undef" ? "" : `our $VERSION = '${number}';\n`) + loads(dist.requires) + loads(dist.dynamic) +
      (installer === "XS" && module === main ? "require XSLoader; XSLoader::load();\n" : "") + "1;\n";
  }
  const configured = JSON.stringify(makeMeta(name, version, dist, true));
  const start = `${loads(dist.configure)}${dist.prelude ?? ""};\n`;
  if (installer === "Build.PL") files["Build.PL"] = start + buildPl(configured);
  else files["Makefile.PL"] = start + makefilePl(main, name, version, dist);
  if (installer === "XS") files[`${main.split("::").at(-1)}.xs`] = xs(main);
  if (dist.check !== undefined) files["t/check.t"] = `${loads(dist.test)}${dist.check};\nprint "1..1\\nok 1\\n";\n`;
  if (meta === "2") files["META.json"] = JSON.stringify(makeMeta(name, version, dist, false));
  if (meta === "1.4") files["META.yml"] = oldMeta(name, version, dist);
  return { ...files, ...dist.files };
}

/** A gzipped tar of files below `top`. The same files give the same bytes. */
export function tarball(top: string, files: Files): Uint8Array {
  const encode = (text: string): Uint8Array => new TextEncoder().encode(text);
  const blocks = Object.entries(files).flatMap(([path, content]) => {
    const link = typeof content === "string" && content.startsWith("-> ") ? content.slice(3) : "";
    const data = typeof content === "string" ? encode(link ? "" : content) : content;
    const executable = path.endsWith("/") || typeof content === "string" && content.startsWith("#!");
    const header = new Uint8Array(512);
    const fields = {
      0: path,
      100: executable ? "0000755" : "0000644",
      124: data.length.toString(8).padStart(11, "0"),
      136: "14000000000",
      148: " ".repeat(8),
      156: path.endsWith("/") ? "5" : link ? `2${link}` : "0",
      257: "ustar\x0000",
      345: top,
    };
    for (const [offset, text] of Object.entries(fields)) header.set(encode(text), Number(offset));
    header.set(encode(`${header.reduce((sum, byte) => sum + byte, 0).toString(8).padStart(6, "0")}\0`), 148);
    return [...header, ...data, ...new Uint8Array(-data.length & 511)];
  });
  return gzipSync(new Uint8Array([...blocks, ...new Uint8Array(1024)]));
}

function split(oid: string): string[] {
  return /^(.*)-([^-]+(?:-TRIAL)?)$/.exec(oid.replace(/-TRIAL$/, ""))!.slice(1);
}

function listModules(oid: string, dist: Dist): Record<string, string> {
  const [name, version] = split(oid);
  return dist.modules ?? { [name.replaceAll("-", "::")]: version };
}

function ranges(...lists: (Needs | undefined)[]): Record<string, string> {
  return Object.fromEntries(
    lists.flatMap((needs = []) => Array.isArray(needs) ? needs.map((name) => [name, "0"]) : Object.entries(needs)),
  );
}

function makeMeta(name: string, version: string, dist: Dist, configured: boolean): object {
  const { installer = "static" } = dist;
  return {
    ...{ name, version, abstract: "A fixture", author: ["Nobody"], license: ["perl_5"], release_status: "stable" },
    generated_by: "hand",
    "meta-spec": { version: 2 },
    dynamic_config: dist.dynamic && !configured ? 1 : 0,
    ...installer === "static" && { x_static_install: 1 },
    prereqs: {
      // A Build.PL that declares nothing would be taken to need Module::Build.
      configure: { requires: ranges(dist.configure ?? (installer === "Build.PL" ? ["File::Path"] : [])) },
      build: { requires: ranges(dist.build) },
      test: { requires: ranges(dist.test) },
      runtime: {
        requires: ranges(dist.requires, configured ? dist.dynamic : []),
        recommends: ranges(dist.recommends),
        suggests: ranges(dist.suggests),
      },
    },
  };
}

function oldMeta(name: string, version: string, dist: Dist): string {
  const tables = {
    requires: ranges(dist.requires),
    recommends: ranges(dist.recommends),
    build_requires: ranges(dist.build, dist.test),
    configure_requires: ranges(dist.configure ?? (dist.installer === "Build.PL" ? ["File::Path"] : [])),
  };
  const lines = Object.entries(tables).flatMap(([key, table]) => {
    const rows = Object.entries(table).map(([module, range]) => `  ${module}: '${range}'\n`);
    return rows.length > 0 ? [`${key}:\n`, ...rows] : [];
  });
  return `---\nname: ${name}\nversion: ${version}\nmeta-spec:\n  version: 1.4\n${lines.join("")}`;
}

function makefilePl(main: string, name: string, version: string, dist: Dist): string {
  const hash = (...lists: (Needs | undefined)[]): string =>
    `{ ${Object.entries(ranges(...lists)).map(([module, range]) => `'${module}' => '${range}'`).join(", ")} }`;
  return `use ExtUtils::MakeMaker;
WriteMakefile(
  NAME => '${main}', DISTNAME => '${name}', VERSION => '${version}', EXE_FILES => [glob 'script/*'],
  PREREQ_PM => ${hash(dist.requires, dist.dynamic)},
  BUILD_REQUIRES => ${hash(dist.build)}, TEST_REQUIRES => ${hash(dist.test)},
);
`;
}

/** Follows the Build.PL protocol with core modules alone. */
function buildPl(mymeta: string): string {
  return MINIMAL_BUILD.replace("@MYMETA@", () => mymeta);
}

function xs(module: string): string {
  return `#include "EXTERN.h"\n#include "perl.h"\n#include "XSUB.h"\n
MODULE = ${module} PACKAGE = ${module}\n
PROTOTYPES: DISABLE\n
int\nanswer()\n  CODE:\n    RETVAL = 42;\n  OUTPUT:\n    RETVAL\n`;
}
