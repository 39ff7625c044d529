import assert from "node:assert/strict";
import { disk as chosen } from "../../../core/fs/disk.ts";
import { linuxDisk } from "../../../core/fs/linux.ts";
import { portableDisk } from "../../../core/fs/portable.ts";
import type { Disk } from "../../../core/fs/types.ts";
import { tempFolder } from "../../support/tools.ts";
import { failsWith } from "./failing.ts";
import { sh } from "./shell.ts";

const linux = linuxDisk();
const notLinux = Deno.build.os !== "linux";

/** Runs one test on each implementation, in a folder that a script has prepared. */
function both(title: string, script: string, test: (disk: Disk, at: string) => void, ignore = false): void {
  for (const [name, disk] of Object.entries({ linux, portable: portableDisk })) {
    Deno.test(`${name}: ${title}`, { ignore: ignore || !disk }, () => {
      using folder = tempFolder();
      sh(folder.path, script);
      test(disk!, folder.path);
    });
  }
}

Deno.test("Linux gets the libc disk", { ignore: notLinux }, () => assert.notEqual(chosen, portableDisk));

both("lstat agrees with the runtime", "printf abc >f; chmod 4751 f; ln f g", (disk, at) => {
  const { uid, gid, dev: device, ino: inode, mtime } = Deno.lstatSync(`${at}/f`);
  const { stamp, ...stat } = disk.lstat(`${at}/f`)!;
  assert.equal(Math.floor(stat.ctime / 1000), Math.floor(Deno.lstatSync(`${at}/f`).ctime!.getTime() / 1000));
  assert.deepEqual(stat, {
    ctime: stat.ctime,
    kind: "file",
    mode: 0o4751,
    size: 3,
    links: 2,
    uid,
    gid,
    device,
    inode,
    mtime: Number(mtime),
  });
  assert.ok(Number.isSafeInteger(stamp));
});

both("lstat finds nothing where a name or its folder is missing", ": >f", (disk, at) => {
  assert.equal(disk.lstat(`${at}/none`), undefined);
  assert.equal(disk.lstat(`${at}/f/below`), undefined);
});

const NAMES = ["...", ".a", "a.", "é\n", "\ufeffb", "\ufffd"];
both("list gives every kind and odd name as lstat does", "mkdir d; ln -s d l; mkfifo p", (disk, at) => {
  for (const name of [...NAMES, "\uef80"]) Deno.writeTextFileSync(`${at}/${name}`, name);
  const children = disk.list(at);
  const files = [...NAMES, "\uefee\uefbe\uef80"].map((name) => [name, "file"]);
  const expected = [["d", "folder"], ["l", "symlink"], ["p", "special"], ...files];
  assert.deepEqual(children.map(({ name, kind }) => [name, kind]).sort(), expected.sort());
  for (const { name, ...stat } of children) assert.deepEqual(stat, disk.lstat(`${at}/${name}`));
  failsWith("ENOTDIR", () => disk.list(`${at}/l`));
  failsWith("ENOTDIR", () => disk.list(`${at}/p`));
});

both("list reads a folder larger than its buffer", `perl -e 'mkdir $_ . "x" x 240 for 1..600'`, (disk, at) => {
  assert.equal(new Set(disk.list(at).map(({ name }) => name)).size, 600);
});

both("a rewrite that keeps size and mtime changes the stamp", "echo a >f; touch -t 200101010000 f", (disk, at) => {
  const [before] = disk.list(at);
  assert.equal(disk.lstat(`${at}/f`)?.stamp, before.stamp);
  // Kernels before 6.13 date files by the timer tick.
  sh(at, "sleep 0.02; echo b >f; touch -t 200101010000 f");
  const after = disk.lstat(`${at}/f`)!;
  assert.deepEqual([after.size, after.mtime, after.inode], [before.size, before.mtime, before.inode]);
  assert.notEqual(after.stamp, before.stamp);
});

both("a created file has its exact mode and reads back", "", (disk, at) => {
  {
    using file = disk.open(`${at}/f`, "create", 0o4777);
    file.write(Uint8Array.of(0, 1, 2, 3).subarray(1));
    file.write(new Uint8Array());
    file.sync();
  }
  assert.equal(disk.lstat(`${at}/f`)?.mode, 0o4777);
  using file = disk.open(`${at}/f`, "read");
  const buffer = new Uint8Array(5);
  assert.deepEqual([file.read(buffer.subarray(1)), file.read(buffer)], [3, 0]);
  assert.deepEqual([...buffer], [0, 1, 2, 3, 0]);
});

both("create never writes through a symlink", "ln -s target l", (disk, at) => {
  failsWith("EEXIST", () => disk.open(`${at}/l`, "create"));
  assert.equal(sh(at, "ls"), "l");
});

both("a FIFO or folder is refused for reading, without waiting", "mkfifo p", (disk, at) => {
  failsWith("EINVAL", () => disk.open(`${at}/p`, "read"), /p: not a regular file$/);
  failsWith("EISDIR", () => disk.open(at, "read"));
  failsWith("EINVAL", () => disk.sync(`${at}/p`));
});

both("a child process inherits no open file", ": >secret", (disk, at) => {
  using _file = disk.open(`${at}/secret`, "read");
  assert.doesNotMatch(sh(at, "ls -l /proc/self/fd"), /secret/);
}, notLinux);

both("links, renames and removals act on a symlink itself", ": >é", (disk, at) => {
  disk.symlink("é", `${at}/l`);
  disk.link(`${at}/l`, `${at}/m`);
  disk.mkdir(`${at}/d`);
  disk.rename(`${at}/m`, `${at}/d/n`);
  disk.sync(`${at}/d`);
  assert.equal(disk.readlink(`${at}/d/n`), "é");
  disk.unlink(`${at}/l`);
  disk.unlink(`${at}/d/n`);
  disk.rmdir(`${at}/d`);
  assert.deepEqual([...Deno.readDirSync(at)].map(({ name }) => name), ["é"]);
});

both("setMtime leaves a symlink's target alone, and chmod follows", ": >f; ln -s f l", (disk, at) => {
  for (const mtime of [-1500, 0, 5e12 + 1, 1700000000123]) {
    disk.setMtime(`${at}/f`, mtime);
    assert.equal(disk.lstat(`${at}/f`)?.mtime, mtime);
  }
  disk.setMtime(`${at}/l`, 1500);
  disk.chmod(`${at}/l`, 0o600);
  assert.equal(disk.lstat(`${at}/l`)?.mtime, 1500);
  assert.partialDeepStrictEqual(disk.lstat(`${at}/f`), { mtime: 1700000000123, mode: 0o600 });
});

both("chown leaves a symlink's target alone", ": >f; ln -s f l", (disk, at) => {
  disk.chown(`${at}/l`, 12, 34);
  assert.partialDeepStrictEqual(disk.lstat(`${at}/l`), { uid: 12, gid: 34 });
  assert.equal(disk.lstat(`${at}/f`)?.uid, 0);
}, Deno.uid() !== 0);

both("a failure names the path, the reason and the errno", "mkdir d e; : >d/f; ln -s loop loop", (disk, at) => {
  failsWith("ENOENT", () => disk.open(`${at}/none`, "read"), /^Cannot read \/.*\/none: no such file or folder$/);
  failsWith("ENOENT", () => disk.list(`${at}/none`));
  failsWith("ENOENT", () => disk.syncFilesystem(`${at}/none`));
  failsWith("ENOENT", () => disk.rename(`${at}/none`, `${at}/x`));
  failsWith("ENOTEMPTY", () => disk.rmdir(`${at}/d`));
  failsWith("ENOTDIR", () => disk.rmdir(`${at}/d/f`));
  failsWith("EISDIR", () => disk.unlink(`${at}/e`));
  failsWith("EEXIST", () => disk.mkdir(`${at}/d`));
  failsWith("EEXIST", () => disk.link(`${at}/d/f`, `${at}/e`));
  failsWith("EPERM", () => disk.link(`${at}/d`, `${at}/x`));
  failsWith("EINVAL", () => disk.readlink(`${at}/d`));
  failsWith("ELOOP", () => disk.lstat(`${at}/loop/x`));
  failsWith("ENAMETOOLONG", () => disk.lstat(`${at}/${"x".repeat(5000)}`));
});

both("a path with NUL is refused, not cut short", ": >f", (disk, at) => {
  failsWith("EINVAL", () => disk.unlink(`${at}/f\0x`), /NUL/);
  assert.equal(sh(at, "ls"), "f");
});

Deno.test("bytes that are not UTF-8 survive on Linux, and are an error elsewhere", { ignore: !linux }, () => {
  using folder = tempFolder();
  const at = folder.path;
  sh(at, String.raw`ln -s "$(printf 't\376')" l; : >"$(printf 'a\377')"`);
  assert.deepEqual(linux!.list(at).map(({ name }) => name).sort(), ["a\uefff", "l"]);
  assert.equal(linux!.readlink(`${at}/l`), "t\ueffe");
  failsWith("EILSEQ", () => portableDisk.list(at), /not UTF-8/);
  failsWith("EILSEQ", () => portableDisk.readlink(`${at}/l`), /not UTF-8/);
  failsWith("EILSEQ", () => portableDisk.lstat(`${at}/a\uefff`), /not UTF-8/);
  Deno.mkdirSync(`${at}/a\ufffd`);
  failsWith("EILSEQ", () => portableDisk.list(at), /not UTF-8/);
});
