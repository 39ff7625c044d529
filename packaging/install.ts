// Installs the rs that this file is part of, with nothing but Deno. Each install is a new folder in PREFIX/share/rs,
// and one rename of the link `current` puts it to use, so that an upgrade which fails leaves the old rs working.
import { lstatSync } from "node:fs";
import { basename, dirname, relative, resolve } from "node:path";
import { readVersion } from "../cli/version.ts";
import { messageOf } from "../core/error.ts";
import { copyRelease } from "./copy.ts";
import { runProgram, runScript } from "./script.ts";

const COPY = "copy-";

runScript("deno run -A packaging/install.ts [PREFIX]   (default: ~/.local)", (folder) => {
  const prefix = resolve(folder ?? defaultPrefix());
  install(prefix);
  console.log(`Installed rs ${readVersion()} as ${prefix}/bin/rs.`);
  const onPath = Deno.env.get("PATH")?.split(":").some((entry) => resolve(entry) === `${prefix}/bin`);
  if (!onPath) console.log(`Add ${prefix}/bin to your PATH.`);
});

function defaultPrefix(): string {
  const home = Deno.env.get("HOME");
  if (!home) throw new Error("HOME is not set. Name the folder to install in.");
  return `${home}/.local`;
}

function install(prefix: string): void {
  Deno.mkdirSync(`${prefix}/share/rs`, { recursive: true });
  const copies = Deno.realPathSync(`${prefix}/share/rs`);
  const current = `${copies}/current`;
  const links = [[`${prefix}/bin/rs`, `${current}/bin/rs`], [`${prefix}/share/man/man1/rs.1`, `${current}/rs.1`]];
  using lock = Deno.openSync(copies);
  lock.lockSync(true);
  for (const [path, target] of links) checkOurs(path, target);
  const previous = linkTarget(current);
  const copy = addCopy(copies);
  link(current, copy);
  for (const [path, target] of links) link(path, target);
  // The previous copy stays until the next upgrade: a command that is running still loads its code from there.
  for (const { name } of [...Deno.readDirSync(copies)]) {
    const path = `${copies}/${name}`;
    if (name.startsWith(COPY) && path !== copy && path !== previous) Deno.removeSync(path, { recursive: true });
  }
}

/** App::rs and BSD both have a program named rs. */
function checkOurs(path: string, target: string): void {
  if (!lstatSync(path, { throwIfNoEntry: false }) || linkTarget(path) === target) return;
  throw new Error(`${path} exists, and is not from this installer. Remove it, or name another folder to install in.`);
}

/** Makes a copy and runs it once, which fetches its npm packages and shows that it works. */
function addCopy(copies: string): string {
  const copy = `${copies}/${COPY}${crypto.randomUUID().slice(0, 8)}`;
  Deno.mkdirSync(copy);
  try {
    copyRelease(copy);
    Deno.symlinkSync(Deno.execPath(), `${copy}/deno`);
    runProgram(`${copy}/bin/rs`, ["--version"]);
    return copy;
  } catch (error) {
    Deno.removeSync(copy, { recursive: true });
    throw new Error(`Cannot install rs: ${messageOf(error)}. Any rs that was there is unchanged.`);
  }
}

function linkTarget(path: string): string | undefined {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return undefined;
  return resolve(Deno.realPathSync(dirname(path)), Deno.readLinkSync(path));
}

/** Makes or replaces a relative link in one step. */
function link(path: string, target: string): void {
  Deno.mkdirSync(dirname(path), { recursive: true });
  const folder = Deno.realPathSync(dirname(path));
  const fresh = `${folder}/.${basename(path)}-${crypto.randomUUID()}`;
  Deno.symlinkSync(relative(folder, target), fresh);
  Deno.renameSync(fresh, path);
}
