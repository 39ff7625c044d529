import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { disk } from "../../core/fs/disk.ts";
import { hashFile, walk } from "../../core/fs/files.ts";
import { type ErrorCode, openRoot, type Options, type Recipe, RsError, type RsEvent } from "../../mod.ts";
import { tempFolder } from "./tools.ts";

export const CHECKOUT = fileURLToPath(new URL("../..", import.meta.url)).replace(/\/$/, "");

// A temporary HOME would otherwise send Deno to fetch its packages again.
export const DENO_DIR: string = Deno.env.get("DENO_DIR") ??
  JSON.parse(
    new TextDecoder().decode(new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync().stdout),
  )
    .denoDir;

/** Paths to contents. A path that ends in `/` is a folder, `-> x` is a symlink, and `#!` makes a file executable. */
export type Files = Record<string, string | Uint8Array>;

/** Writes files below a folder, replacing what is there. */
export function writeFiles(folder: string, files: Files): void {
  for (const [path, content] of Object.entries(files)) {
    const file = join(folder, path);
    Deno.mkdirSync(path.endsWith("/") ? file : dirname(file), { recursive: true });
    if (path.endsWith("/")) continue;
    if (disk.lstat(file)) Deno.removeSync(file);
    if (typeof content !== "string") Deno.writeFileSync(file, content);
    else if (content.startsWith("-> ")) Deno.symlinkSync(content.slice(3), file);
    else Deno.writeTextFileSync(file, content, { mode: content.startsWith("#!") ? 0o755 : 0o644 });
  }
}

/** A folder's content in the form of `Files`, less `.rs`. Only empty folders are listed. */
export function readFiles(folder: string): Record<string, string> {
  const files: Record<string, string> = {};
  for (const [path, { kind }] of disk.lstat(folder) ? walk(folder, (path) => path === ".rs") : []) {
    delete files[`${dirname(path)}/`];
    if (kind === "folder") files[`${path}/`] = "";
    else if (kind === "symlink") files[path] = `-> ${disk.readlink(`${folder}/${path}`)}`;
    else files[path] = kind === "file" ? Deno.readTextFileSync(`${folder}/${path}`) : "(special)";
  }
  return files;
}

/** Every path's kind, mode and content hash, less `.rs`: two trees are the same if this is. */
export function fingerprint(folder: string): Record<string, string> {
  const entries = [...disk.lstat(folder) ? walk(folder, (path) => path === ".rs") : []];
  return Object.fromEntries(entries.map(([path, { kind, mode }]) => {
    const file = `${folder}/${path}`;
    const content = kind === "file" ? hashFile(file) : kind === "symlink" ? disk.readlink(file) : "";
    return [path, `${kind} ${mode.toString(8)} ${content}`];
  }));
}

/** Runs a program to its end. */
export async function run(argv: string[], options: Deno.CommandOptions = {}) {
  const { code, stdout, stderr } = await new Deno.Command(argv[0], { args: argv.slice(1), ...options }).output();
  return { code, stdout: new TextDecoder().decode(stdout), stderr: new TextDecoder().decode(stderr) };
}

/** Awaits a failure with that code, and returns it. */
export async function fails(work: Promise<unknown>, code: ErrorCode, message: RegExp = /./): Promise<RsError> {
  const error = await work.then(() => assert.fail(`expected the error "${code}"`), (error) => error);
  assert(error instanceof RsError, error);
  assert.equal(error.code, code, error.message);
  assert.match(error.message, message);
  return error;
}

/** A temporary folder with a root, a home and room for sources. */
export async function sandbox(options: Options = {}) {
  const temp = tempFolder();
  const dir = temp.path;
  Deno.chmodSync(dir, 0o755);
  const events: RsEvent[] = [];
  // An empty mirror, so that no test can reach the default one.
  const mirror = `${dir}/mirror`;
  writeFiles(dir, {
    "mirror/modules/02packages.details.txt": "File: 02packages\n\n",
    "home/.cpan/prefs/": "",
    "defaults.json": JSON.stringify({ mirror }),
  });
  const defaults: Options = {
    mirror,
    prefsDir: `${dir}/home/.cpan/prefs`,
    root: `${dir}/root`,
    home: `${dir}/home/.rs`,
    onEvent: (event) => events.push(event),
  };
  const open = (more: Options = {}) => openRoot({ ...defaults, ...options, ...more });
  const root = await open();
  const env = {
    HOME: `${dir}/home`,
    RS_HOME: `${dir}/home/.rs`,
    RS_ROOT: root.path,
    RS_PROFILE: `${dir}/defaults.json`,
    RS_DEBUG: "",
    DENO_DIR,
    NO_COLOR: "1",
  };
  let sources = 0;

  /** Writes files in the sandbox, outside the root, and returns the first one's path. */
  function write(files: Files): string {
    writeFiles(dir, files);
    return join(dir, Object.keys(files)[0]);
  }

  return {
    dir,
    root,
    events,
    /** The environment in which the command line uses this sandbox. */
    env,
    open,
    write,
    /** Writes files in the root, as a user would. */
    put: (files: Files) => writeFiles(root.path, files),
    /** The root's content. */
    files: () => readFiles(root.path),
    oids: async () => (await root.list()).map(({ oid }) => oid),
    warnings: () => events.flatMap((event) => event.type === "warning" ? event.message : []),
    /** A recipe for `name-version` that installs these files. */
    recipe(oid: string, files: Files = {}, more: Partial<Recipe> = {}): Recipe {
      const source = `${dir}/sources/${sources++}`;
      writeFiles(source, { "files/": "" });
      writeFiles(`${source}/files`, files);
      const [, name, version] = /^(.*)-([^-]*)$/.exec(oid)!;
      const makeInstall = 'mkdir -p "${DESTDIR-}$PREFIX"; cp -RP --remove-destination files/. "${DESTDIR-}$PREFIX"';
      return { name, version, source: { dir: source }, makeInstall, ...more };
    },
    /** Runs the command line. */
    rs: (...args: string[]) =>
      run([Deno.execPath(), "run", "-A", `${CHECKOUT}/cli/main.ts`, ...args], { env, cwd: dir }),
    async [Symbol.asyncDispose]() {
      await root.close();
      temp[Symbol.dispose]();
    },
  };
}

export type Sandbox = Awaited<ReturnType<typeof sandbox>>;
