import { attempt, RsError } from "../../error.ts";
import { disk } from "../../fs/disk.ts";
import { copyTree, isFile, isFolder, makeFolders, readBytes, removeTree, replaceFile, walk } from "../../fs/files.ts";
import { realPath } from "../../layout.ts";
import { nameOf, within } from "../../paths.ts";
import { NODE_MODULES } from "../../platform.ts";
import { basename, dirname, join, relative } from "../../posix.ts";
import { readText } from "../../text.ts";
import type { PrivateModules } from "./npm_dependencies.ts";
import { findMissingEntry, type NpmManifest, readManifest } from "./npm_manifest.ts";
import { makeWorkFolder, refuseArguments, type Style, type StyleContext } from "./style.ts";

/** The scripts that may generate a package's files, in the order in which they are tried. */
const BUILD_SCRIPTS = ["build", "prepare", "prepack"];

/** Runs its arguments so that node-gyp does not download Node's headers, nor another tool a prebuilt addon. */
const BUILD_ADDONS_HERE = `: "\${npm_config_nodedir:=$(node -p 'path.resolve(process.execPath, "../..")')}"
export npm_config_nodedir npm_config_build_from_source=true
exec "$@"`;

/**
 * An npm package, with dependencies left to the recipe. npm picks its files and runs its scripts. `npm install` is of no
 * use, since it fetches dependencies and links a folder in place of copying it.
 */
export const npm: Style = {
  async make(step, scripts): Promise<void> {
    const manifest = readManifest(step.source);
    await findPrivateModules(step);
    for (const script of scripts) await runNpm(step, step.source, "run", script);
    // A release from the registry is built already, and lacks the tools that its scripts call.
    for (const script of scripts.length > 0 ? [] : BUILD_SCRIPTS.filter((name) => name in manifest.scripts)) {
      if (findMissingEntry(step.source, manifest)) await runNpm(step, step.source, "run", script);
    }
  },
  async makeInstall(step, args): Promise<void> {
    refuseArguments("npm", args);
    const { buildEnv, source, layout: { place } } = step;
    const manifest = readManifest(source);
    if (!manifest.name) throw new RsError("bad-input", "package.json has no name");
    const own = await findPrivateModules(step);
    const work = makeWorkFolder(step, "npm");
    const [tree, path] = [`${work}/prefix`, `${NODE_MODULES}/${manifest.name}`];
    const folder = `${tree}/${path}`;
    removeTree(tree);
    await pack(step, manifest, folder);
    for (const vendored of own.vendored) {
      removeTree(`${folder}/${vendored}`);
      copyTree(`${source}/${vendored}`, `${folder}/${vendored}`, (path) => /^(node_modules|\.git)$/.test(path));
    }
    for (const inner of [...own.vendored.toReversed(), ""]) {
      await runInstallScripts(step, readManifest(join(source, inner)), join(folder, inner));
    }
    if (!buildEnv.previewed) {
      replaceOutwardLinks(folder);
      for (const [link, name] of own.aliases) makeLink(`${folder}/${link}`, `${tree}/${NODE_MODULES}/${name}`);
      linkEntries(tree, folder, manifest);
    }
    // tar follows a symlink that stands for a folder of the prefix, and leaves the modes of its folders alone.
    const copy = 'mkdir -p "$2" && cd "$1" && find . ! -type d -print0 | tar -cf - --null -T - | tar -xf - -o -C "$2"';
    buildEnv.share(work);
    await step.run("bash", "-o", "pipefail", "-c", copy, "copy", tree, place);
  },
};

/** Whether a folder is a package for Node. C libraries, too, describe themselves in a `package.json`. */
export function isNpmSource(folder: string): boolean {
  if (!isFile(`${folder}/package.json`)) return false;
  const manifest = attempt(() => readManifest(folder));
  // One that cannot be read is left to the style, which says why.
  return !manifest || manifest.main.length + Object.keys(manifest.bin).length > 0 || isFile(`${folder}/index.js`) ||
    basename(folder) === "package";
}

async function findPrivateModules({ buildEnv, source, layout }: StyleContext): Promise<PrivateModules> {
  const declared = buildEnv.tools.supervisor?.listRuntimePaths();
  if (!declared) return { vendored: [], aliases: new Map() };
  const { resolveDependencies } = await import("./npm_dependencies.ts");
  return resolveDependencies(source, join(layout.place, NODE_MODULES), new Set(declared));
}

function runNpm(step: StyleContext, cwd: string, ...args: string[]): Promise<void> {
  const { buildEnv, layout } = step;
  const work = makeWorkFolder(step, "npm");
  // ES modules ignore NODE_PATH, but look in every folder above their own.
  const link = `${buildEnv.scratch}/node_modules`;
  if (!disk.lstat(link)) disk.symlink(join(layout.place, NODE_MODULES), link);
  const settings = [
    ...["--offline", "--no-update-notifier", "--no-global", "--no-dry-run", "--no-workspaces", "--logs-max=0"],
    ...[`--cache=${work}/cache`, `--userconfig=${work}/npmrc`],
  ];
  const argv = ["npm", ...settings, ...args];
  const shown = ["npm", ...args].join(" ");
  return buildEnv.run(args[0] === "pack" ? argv : ["sh", "-c", BUILD_ADDONS_HERE, "sh", ...argv], { cwd, shown });
}

/** Puts the files that npm would publish in a folder. */
async function pack(step: StyleContext, manifest: NpmManifest, folder: string): Promise<void> {
  const { buildEnv, source } = step;
  const work = `${makeWorkFolder(step, "npm")}/pack`;
  removeTree(work);
  makeFolders(work);
  const from = prepareToPack(source, manifest, `${work}/source`);
  await runNpm(step, from, "pack", "--ignore-scripts", "--loglevel=warn", `--pack-destination=${work}`);
  if (buildEnv.previewed) return;
  const archive = disk.list(work).find(({ name }) => name.endsWith(".tgz"));
  if (!archive) throw new RsError("build", "npm pack made no archive");
  const { unpack } = await import("../../archive/unpack.ts");
  const top = await unpack(`${work}/${archive.name}`, `${work}/unpacked`, buildEnv.signal);
  replaceFile(`${top}/package.json`, readBytes(realPath(`${source}/package.json`)));
  makeFolders(dirname(folder));
  disk.rename(top, folder);
}

/** The source, or a copy of it where npm would otherwise go wrong. */
function prepareToPack(source: string, { scripts, main, bin }: NpmManifest, copy: string): string {
  const ignoresAsGit = isFile(`${source}/.gitignore`) && !isFile(`${source}/.npmignore`);
  if (!scripts.prepare && !ignoresAsGit) return source;
  copyTree(source, copy, (path) => path === ".git");
  // Before version 11, npm runs `prepare` in spite of --ignore-scripts.
  const json = JSON.parse(readText(`${source}/package.json`));
  replaceFile(`${copy}/package.json`, JSON.stringify({ ...json, scripts: {} }));
  // Of a generated folder that git ignores, npm would keep the entry's file and drop all that it loads.
  const folders = [...main, ...Object.values(bin)].filter((path) => path.includes("/")).map((path) =>
    path.split("/")[0]
  );
  const kept = folders.map((name) => `\n!/${name}\n!/${name}/**`).join("");
  if (ignoresAsGit) replaceFile(`${copy}/.gitignore`, readText(`${source}/.gitignore`) + kept);
  return copy;
}

async function runInstallScripts(step: StyleContext, { scripts, usesGyp }: NpmManifest, folder: string): Promise<void> {
  if (usesGyp) await runNpm(step, folder, "exec", "--call", "node-gyp rebuild");
  // Each runs by itself, since npm would add `preinstall` and `postinstall` only to an `install` that exists.
  for (const name of ["preinstall", "install", "postinstall"].filter((name) => scripts[name])) {
    await runNpm(step, folder, "run", "--ignore-scripts", name);
  }
}

/** A symlink that is absolute, or leads out of the package, would break once the build's folder is gone. */
function replaceOutwardLinks(folder: string): void {
  for (const [path] of [...walk(folder)].filter(([, { kind }]) => kind === "symlink")) {
    const link = `${folder}/${path}`;
    const target = realPath(link);
    const isInside = within(realPath(folder), target) !== undefined;
    // node-gyp links to the Python that it ran, which nothing needs afterwards.
    const isKept = (isFile(link) || isFolder(link)) && nameOf(dirname(path)) !== "node_gyp_bins";
    removeTree(link);
    if (!isKept) continue;
    if (isInside) disk.symlink(relative(realPath(dirname(link)), target) || ".", link);
    else throw new RsError("build", `its ${path} is a symlink to ${target}, which is no part of the package`);
  }
}

/** Links a package's commands and manuals into the prefix. */
function linkEntries(tree: string, folder: string, manifest: NpmManifest): void {
  const missing = findMissingEntry(folder, manifest);
  if (missing) {
    throw new RsError("build", `package.json names ${missing}, which is not among the package's files`, {
      hint: 'Take the release from the registry, or name the scripts that generate it: style: "npm", make: ["build"].',
    });
  }
  for (const [command, path] of Object.entries(manifest.bin)) {
    const file = realPath(`${folder}/${path}`);
    const bytes = readBytes(file);
    const end = bytes.indexOf(0x0a);
    // The kernel would take a carriage return for a part of the interpreter's name.
    if (bytes[0] === 0x23 && bytes[1] === 0x21 && bytes[end - 1] === 0x0d) {
      replaceFile(file, bytes.filter((_, index) => index !== end - 1));
    }
    disk.chmod(file, 0o755);
    makeLink(`${tree}/bin/${command}`, `${folder}/${path}`);
  }
  for (const path of manifest.man.filter((path) => isFile(`${folder}/${path}`))) {
    const [, section] = /\.(\d)\w*(\.gz)?$/.exec(path) ?? [];
    if (section) makeLink(`${tree}/share/man/man${section}/${basename(path)}`, `${folder}/${path}`);
  }
}

function makeLink(link: string, target: string): void {
  makeFolders(dirname(link));
  removeTree(link);
  disk.symlink(relative(dirname(link), target), link);
}
