import assert from "node:assert/strict";
import { disk } from "../../../core/fs/disk.ts";
import { failure } from "../../../core/fs/failure.ts";
import type { Disk } from "../../../core/fs/types.ts";
import { sha256 } from "../../../core/hash.ts";
import { tempFolder } from "../../support/tools.ts";
import { failsWith } from "./failing.ts";
import { sh } from "./shell.ts";
import * as files from "../../../core/fs/files.ts";

const MIB = 1024 * 1024;
const real = { ...disk };

/** A test in a folder that a script has prepared. */
function given(title: string, script: string, test: (at: string) => void, ignore = false): void {
  Deno.test(title, { ignore }, () => {
    using folder = tempFolder();
    sh(folder.path, script);
    test(folder.path);
  });
}

/** Replaces some calls for a scope, to meet faults that a temporary folder cannot show. */
function faulty(calls: Partial<Disk>): Disposable {
  Object.assign(disk, calls);
  return { [Symbol.dispose]: () => void Object.assign(disk, real) };
}

function raise(errno: string): never {
  throw failure("go on", errno);
}

given("files are read and hashed alike on both sides of a chunk's end", "", (at) => {
  for (const size of [0, 1, MIB - 1, MIB, 2 * MIB + 1]) {
    const bytes = new Uint8Array(size).map((_, index) => index % 251);
    files.createFile(`${at}/${size}`, bytes);
    assert.equal(sha256(files.readBytes(`${at}/${size}`)), sha256(bytes));
    assert.equal(files.hashFile(`${at}/${size}`), sha256(bytes));
  }
});

given("readers that are live at once keep their own chunks", "printf a >a; printf b >b", (at) => {
  const readers = [files.readChunks(`${at}/a`), files.readChunks(`${at}/b`)];
  const chunks = readers.map((reader) => reader.next().value);
  assert.deepEqual(chunks, [Uint8Array.of(97), Uint8Array.of(98)]);
  for (const reader of readers) reader.return(undefined);
});

given("createFile leaves an existing file alone", "echo old >f", (at) => {
  failsWith("EEXIST", () => files.createFile(`${at}/f`, "new"));
  assert.equal(sh(at, "cat f"), "old");
});

given("replaceFile makes folders and replaces even the longest name", "", (at) => {
  for (const text of ["old", "new"]) files.replaceFile(`${at}/a/b/${"x".repeat(255)}`, text);
  assert.equal(sh(at, "cat a/b/*; ls -A a/b | wc -l | tr -d ' '"), "new1");
});

given("a failed replaceFile leaves no temporary file", "mkdir d", (at) => {
  failsWith("EISDIR", () => files.replaceFile(`${at}/d`, "new"));
  assert.equal(sh(at, "ls -A"), "d");
});

Deno.test("tempBeside gives a new sibling each time", () => {
  assert.match(files.tempBeside("/a/b/"), /^\/a\/[^/]+\.tmp$/);
  assert.match(files.tempBeside("b"), /^[^/]+\.tmp$/);
  assert.notEqual(files.tempBeside("b"), files.tempBeside("b"));
});

given("makeFolders follows symlinks and stops at a file", "mkdir d; ln -s d l; : >f", (at) => {
  for (const path of ["l", "l/a//b/", "l/a/b"]) files.makeFolders(`${at}/${path}`);
  assert.ok(Deno.statSync(`${at}/d/a/b`).isDirectory);
  failsWith("EEXIST", () => files.makeFolders(`${at}/f`), /not a folder/);
  failsWith("ENOTDIR", () => files.makeFolders(`${at}/f/a/b`));
});

given("makeFolders accepts a folder that another process made first", "", (at) => {
  using _ = faulty({ mkdir: (path) => (real.mkdir(path), raise("EEXIST")) });
  files.makeFolders(`${at}/a/b`);
  assert.ok(files.isFolder(`${at}/a/b`));
});

given("root's copy keeps the owner and setuid", "echo a >f; chown 12:34 f; chmod 6755 f", (at) => {
  files.copyNode(`${at}/f`, `${at}/g`);
  assert.partialDeepStrictEqual(disk.lstat(`${at}/g`), { uid: 12, gid: 34, mode: 0o6755 });
  using _ = faulty({ chown: () => raise("EINVAL") });
  files.copyNode(`${at}/f`, `${at}/h`);
  assert.partialDeepStrictEqual(disk.lstat(`${at}/h`), { uid: 0, mode: 0o755 });
}, Deno.uid() !== 0);

given("a failed copy removes its own file and no other", "echo a >f; echo b >g", (at) => {
  failsWith("EEXIST", () => files.copyNode(`${at}/f`, `${at}/g`));
  using _ = faulty({ open: (...args) => Object.assign(real.open(...args), { write: () => raise("ENOSPC") }) });
  failsWith("ENOSPC", () => files.copyNode(`${at}/f`, `${at}/h`), /no space left on device/);
  assert.equal(sh(at, "ls -A; cat g"), "f\ng\nb");
});

given("linkOrCopy links, and copies across file systems", "echo a >f", (at) => {
  files.linkOrCopy(`${at}/f`, `${at}/g`);
  failsWith("EEXIST", () => files.linkOrCopy(`${at}/f`, `${at}/g`));
  using _ = faulty({ link: () => raise("EXDEV") });
  files.linkOrCopy(`${at}/f`, `${at}/h`);
  assert.equal(disk.lstat(`${at}/f`)?.links, 2);
  assert.equal(sh(at, "cat h"), "a");
});

const TREE = "mkdir -p a/ro a/skip a/empty; echo x >a/ro/f; ln -s /none a/l; mkfifo a/p; chmod 555 a/ro; chmod 750 a";
given("copyTree keeps modes, mtimes and symlinks, and leaves out specials", TREE, (at) => {
  sh(at, "touch -h -t 200101010000 a/* a/ro/f");
  files.copyTree(`${at}/a`, `${at}/new/b`, (relative) => relative === "skip");
  assert.deepEqual([...files.walk(`${at}/new/b`)].map(([relative]) => relative), ["empty", "l", "ro", "ro/f"]);
  for (const path of [".", "empty", "l", "ro", "ro/f"]) {
    const { kind, mode, mtime } = disk.lstat(`${at}/a/${path}`)!;
    assert.partialDeepStrictEqual(disk.lstat(`${at}/new/b/${path}`), { kind, mode, mtime });
  }
  assert.equal(sh(at, "cat new/b/ro/f; readlink new/b/l"), "x\n/none");
});

given("copyTree into its own source ends", "mkdir a; : >a/f", (at) => {
  files.copyTree(`${at}/a`, `${at}/a/copy`);
  assert.equal(sh(at, "ls a/copy"), "f");
});

const LOCKED = "mkdir -p keep d/ro/shut; : >keep/f; : >d/ro/shut/f; ln -s ../keep d/l; ln -s keep l; chmod 0 d/ro/shut";
given("removeTree opens locked folders and follows no symlink", `${LOCKED}; chmod 500 d/ro`, (at) => {
  for (const path of ["d", "l/", "absent"]) files.removeTree(`${at}/${path}`);
  failsWith("EINVAL", () => files.removeTree(`${at}/keep/..`));
  assert.equal(sh(at, "find ."), ".\n./keep\n./keep/f");
});

given("removeTree does not enter another device", "mkdir -p d/mount; : >d/mount/f", (at) => {
  using _ = faulty({ list: (folder) => real.list(folder).map((child) => ({ ...child, device: -1 })) });
  failsWith("EXDEV", () => files.removeTree(`${at}/d`), /mounted/);
  assert.equal(sh(at, "ls d/mount"), "f");
});

given(
  "walk is sorted, parents first, and enters no symlink or skipped folder",
  "mkdir -p a/z s/x; : >a.b; : >Z; ln -s a l",
  (at) => {
    const paths = [...files.walk(at, (relative) => relative === "s")].map(([relative]) => relative);
    assert.deepEqual(paths, ["Z", "a", "a/z", "a.b", "l"]);
    assert.deepEqual([...files.walk(`${at}/l`)].map(([relative]) => relative), ["z"]);
  },
);

const LINKS = "mkdir -p d/e; : >d/f; ln -s ../f d/e/up; ln -s d/e e; ln -s loop loop; ln -s none dangling";
given("isFile and isFolder follow symlinks as the system does", LINKS, (at) => {
  const paths = ["d", "e", "d/f", "e/up", "loop", "loop/x", "dangling", "d/f/x"];
  assert.deepEqual(paths.filter((path) => files.isFolder(`${at}/${path}`)), ["d", "e"]);
  assert.deepEqual(paths.filter((path) => files.isFile(`${at}/${path}`)), ["d/f", "e/up"]);
});
