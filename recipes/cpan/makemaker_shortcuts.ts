/**
 * The shortcuts past make. Once Makefile.PL has ended, a dry run of make lists the commands that the Makefile on disk
 * would run. If each is one of MakeMaker's own that only copy files, rs copies those files itself. It does not matter
 * how the Makefile came about, and one command that is not recognised means that make runs.
 *
 * @module
 */
import type { StyleContext } from "../../core/dsl/styles/style.ts";
import { disk } from "../../core/fs/disk.ts";
import { createFile, isFile, makeFolders, readBytes } from "../../core/fs/files.ts";
import { resolve } from "../../core/posix.ts";
import { type BlibFile, listPlainFiles, mayAutoSplit, placeBlib, placeFiles, type Placement } from "./file_install.ts";
import { DEFAULT_GOAL, listMakeCommands } from "./make_dry_run.ts";
import { type Action, recognizeCommands } from "./makemaker_commands.ts";
import type { Perl } from "./perl.ts";

/** What `make` and `make install` come down to. */
export interface MakePlan {
  /** Set if they only copy. It gives the files to install, and is called in place of `make`. */
  copy?(): Promise<Placement[]>;
  /** Does what make would start with, as far as that only makes folders and copies modules. Each is a perl less. */
  start(): Promise<void>;
}

/** Looks at a folder in which Makefile.PL has just ended. */
export async function planMake(step: StyleContext, perl: Perl): Promise<MakePlan> {
  const commands = disk.lstat(`${step.dir}/blib`) ? undefined : await listMakeCommands(step, DEFAULT_GOAL, "install");
  const actions = recognizeCommands(commands ?? [], perl);
  const start = (): Promise<void> => startBlib(step, perl, actions);
  if (!isStockInstall(step, perl, actions.at(-1))) return { start };

  const blib: BlibFile[] = [];
  const scripts = new Map<string, string>();
  for (const action of actions.slice(0, -1)) {
    if (action.kind === "folder" || action.kind === "stamp") continue;
    const file = planCopy(step, action);
    if (!file) return { start };
    if (action.kind === "copy") blib.push(file);
    else {
      const adapted = `${step.buildEnv.scratch}/script-${scripts.size}`;
      scripts.set(adapted, file.from);
      blib.push({ from: adapted, path: file.path, executable: true });
    }
  }
  const placements = placeBlib(perl, blib);
  return { start, copy: placements && (() => adaptScripts(step, perl, scripts).then(() => placements)) };
}

/** The file that an action puts in `blib`, if rs can do the same. */
function planCopy({ dir }: StyleContext, action: Action): BlibFile | undefined {
  if (action.kind !== "copy" && action.kind !== "script") return;
  const [from, path] = [resolve(dir, action.from), findInBlib(action.to)];
  const stat = disk.lstat(from);
  if (path === undefined || stat?.kind !== "file" || !from.startsWith(`${dir}/`)) return;
  if (action.from.split("/").includes("..") || action.kind === "copy" && mayAutoSplit(from)) return;
  return { from, path, executable: (stat.mode & 0o111) !== 0 };
}

async function startBlib(step: StyleContext, perl: Perl, actions: Action[]): Promise<void> {
  const { dir } = step;
  const copies = new Map<string, Placement>();
  for (const action of actions) {
    if (action.kind === "folder") {
      makeFolders(`${dir}/${action.path}`);
      disk.chmod(`${dir}/${action.path}`, 0o755);
      if (!isFile(`${dir}/${action.path}/.exists`)) createFile(`${dir}/${action.path}/.exists`, "");
      continue;
    }
    if (action.kind === "stamp" && !disk.lstat(`${dir}/pm_to_blib`)) {
      // With the stamp there, make skips the whole rule, so that has to be these copies and nothing more.
      const rule = recognizeCommands(await listMakeCommands(step, "pm_to_blib") ?? [], perl);
      if (rule.pop()?.kind !== "stamp" || rule.length !== copies.size || rule.some(({ kind }) => kind !== "copy")) {
        return;
      }
      placeFiles([...copies.values()], `${dir}/blib`);
      createFile(`${dir}/pm_to_blib`, "");
    }
    const file = action.kind === "copy" ? planCopy(step, action) : undefined;
    if (!file || copies.has(file.path) || disk.lstat(`${dir}/blib/${file.path}`)) return;
    copies.set(file.path, { from: file.from, to: file.path, executable: file.executable });
  }
}

/** Looks at a folder in which make has just ended. Gives the files to install, if `make install` only copies `blib`. */
export async function planInstall(step: StyleContext, perl: Perl): Promise<Placement[] | undefined> {
  const actions = recognizeCommands(await listMakeCommands(step, "install") ?? [], perl);
  if (!isStockInstall(step, perl, actions.pop()) || !actions.every((action) => isDone(step, action))) return;
  const blib = listPlainFiles(`${step.dir}/blib`);
  return blib && placeBlib(perl, blib.map((file) => ({ ...file, from: `${step.dir}/blib/${file.path}` })));
}

/** Whether an action would leave `blib` as it is. make repeats some on every run. */
function isDone({ dir }: StyleContext, action: Action): boolean {
  if (action.kind !== "copy" && action.kind !== "bootstrap") return action.kind === "stamp";
  const [from, to] = [resolve(dir, action.from), resolve(dir, action.to)];
  if (action.kind === "bootstrap") return disk.lstat(from)?.size === 0 && !disk.lstat(to);
  return isFile(from) && isFile(to) && readBytes(from).toBase64() === readBytes(to).toBase64();
}

/** Whether an action copies all of `blib` to the usual places in the prefix. */
function isStockInstall({ dir, layout, buildEnv }: StyleContext, perl: Perl, action?: Action): boolean {
  // ExtUtils::Install leaves out the files that these name.
  if (action?.kind !== "install" || disk.lstat(`${dir}/INSTALL.SKIP`) || buildEnv.env.EU_INSTALL_SITE_SKIPFILE) {
    return false;
  }
  const places = ["lib/perl5", `lib/perl5/${perl.archname}`, "bin", "bin"];
  const { folders } = action;
  // Where manual pages go is no matter, since a blib that has any is not copied.
  return folders.map(([from]) => from).join() === "blib/lib,blib/arch,blib/bin,blib/script,blib/man1,blib/man3" &&
    places.every((place, at) => resolve(dir, folders[at][1]) === resolve(layout.place, place));
}

/** A path relative to `blib`, if it is in there. */
function findInBlib(path: string): string | undefined {
  const [top, ...names] = path.split("/").filter((name, at) => at === 0 || name !== "" && name !== ".");
  return top === "blib" && !names.includes("..") ? names.join("/") : undefined;
}

/** Copies scripts, and has MakeMaker adapt the copies' `#!` lines, all in one perl. */
async function adaptScripts(step: StyleContext, perl: Perl, scripts: Map<string, string>): Promise<void> {
  if (scripts.size === 0) return;
  for (const [copy, original] of scripts) createFile(copy, readBytes(original));
  await step.run(perl.path, "-MExtUtils::MY", "-e", "MY->fixin($_) for @ARGV", "--", ...scripts.keys());
}
