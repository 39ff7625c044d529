import assert from "node:assert/strict";
import type { Recipe, StepContext } from "../../mod.ts";
import { type Files, run, type Sandbox, writeFiles } from "./sandbox.ts";

/** A recipe with no steps of its own, whose source is a folder of these files. */
export function project(box: Sandbox, files: Files, more: Partial<Recipe> = {}): Recipe {
  const dir = Deno.makeTempDirSync({ dir: box.dir, prefix: "project-" });
  writeFiles(dir, files);
  return { name: "demo", version: "1", source: { dir }, ...more };
}

/** Runs `work` as a build step, and passes on whatever it throws. */
export async function inStep(box: Sandbox, work: (context: StepContext) => Promise<void>): Promise<void> {
  const outcomes: Promise<void>[] = [];
  const make = (context: StepContext): Promise<unknown> => (outcomes.push(work(context)), Promise.allSettled(outcomes));
  await box.root.install({ name: "step", version: "1", make, makeInstall: false });
  assert.equal((await Promise.all(outcomes)).length, 1);
}

/** A Makefile that installs the file `data` as `share/data`. */
export const DATA_MAKEFILE =
  'all:\ninstall:\n\tmkdir -p "$(DESTDIR)$(PREFIX)/share"\n\tcp data "$(DESTDIR)$(PREFIX)/share"\n';

/** Makes `<name>.tar.gz`, with the files in a top folder of that name. */
export async function tarball(box: Sandbox, name: string, files: Files): Promise<string> {
  writeFiles(`${box.dir}/unpacked/${name}`, files);
  const file = `${box.dir}/${name}.tar.gz`;
  assert.equal((await run(["tar", "-czf", file, "-C", `${box.dir}/unpacked`, name])).code, 0);
  return file;
}

/** A git repository, with ways to commit files and to run git in it. */
export async function repository(box: Sandbox) {
  const dir = `${box.dir}/repo`;
  const env = { GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };
  async function git(...args: string[]): Promise<string> {
    const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.org"];
    const { code, stdout, stderr } = await run(["git", ...identity, ...args], { cwd: dir, env });
    assert.equal(code, 0, stderr);
    return stdout.trim();
  }
  async function commit(files: Files): Promise<string> {
    writeFiles(dir, files);
    await git("add", ".");
    await git("commit", "-m", "Change");
    return await git("rev-parse", "HEAD");
  }
  Deno.mkdirSync(dir);
  await git("init");
  return { dir, git, commit };
}

/** A script that imports nothing, and exports this value. */
export function printModule(value: unknown): string {
  return `export default ${JSON.stringify(value, null, 2)};\n`;
}

/** A text in the ways that editors save it. It may hold any Latin-1 character. */
export function savedForms(text: string): Record<string, Uint8Array> {
  const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);
  const codes = [...text].map((char) => char.charCodeAt(0));
  return {
    bom: utf8(`\uFEFF${text}`),
    crlf: utf8(text.replaceAll("\n", "\r\n")),
    utf16le: new Uint8Array([0xff, 0xfe, ...codes.flatMap((code) => [code, 0])]),
    utf16be: new Uint8Array([0xfe, 0xff, ...codes.flatMap((code) => [0, code])]),
    latin1: new Uint8Array(codes),
  };
}
