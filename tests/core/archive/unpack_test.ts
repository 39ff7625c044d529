import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { unpack } from "../../../core/archive/unpack.ts";
import { compressFrame } from "../../../core/archive/zstd.ts";
import { RsError } from "../../../core/error.ts";
import { disk } from "../../../core/fs/disk.ts";
import { readBytes, walk } from "../../../core/fs/files.ts";
import { fc } from "../../support/property.ts";
import { has, tempFolder } from "../../support/tools.ts";
import { file, folder, hardlink, join, MTIME, raw, sh, symlink, tar, zip } from "./fixtures.ts";

interface Unpacked {
  top: string;
  /** Each file's content, and each symlink's target after an arrow. */
  files: Record<string, string>;
  modes: Record<string, number>;
  mtimes: Record<string, number>;
}

/** Unpacks beside the folder `outside`, which must stay as it is whatever the outcome. */
async function unpacked(bytes: Uint8Array, signal?: AbortSignal): Promise<Unpacked> {
  using temp = tempFolder();
  const into = `${temp.path}/into`;
  Deno.mkdirSync(`${temp.path}/outside/sub`, { recursive: true });
  Deno.writeTextFileSync(`${temp.path}/outside/secret`, "secret");
  Deno.writeFileSync(`${temp.path}/a.tar.gz`, bytes);
  const others = (): unknown[] => [...walk(temp.path, (path) => path === "into")];
  const before = others();
  const top = await unpack(`${temp.path}/a.tar.gz`, into, signal).finally(() => assert.deepEqual(others(), before));
  const result: Unpacked = { top: top.slice(into.length + 1), files: {}, modes: {}, mtimes: {} };
  for (const [path, { kind, mode, mtime }] of walk(into)) {
    if (kind === "file") result.files[path] = join(readBytes(`${into}/${path}`)).toString("latin1");
    if (kind === "symlink") result.files[path] = `-> ${disk.readlink(`${into}/${path}`)}`;
    else result.modes[path] = mode;
    result.mtimes[path] = mtime;
  }
  return result;
}

function refused(bytes: Uint8Array, cause: string, code = "bad-archive"): Promise<void> {
  return assert.rejects(unpacked(bytes), { code, message: new RegExp(`^Cannot unpack /.*/a\\.tar\\.gz: .*${cause}`) });
}

function piped(command: string, bytes: Uint8Array): Uint8Array {
  using temp = tempFolder();
  Deno.writeFileSync(`${temp.path}/in`, bytes);
  return sh(temp.path, `${command} <in`);
}

/** Valid .Z data that uses literal codes only. Each run of seven ends with the code that resets the table. */
function compress(bytes: Uint8Array): Uint8Array {
  const codes = [...bytes].flatMap((byte, at) => at % 7 === 6 ? [byte, 256] : [byte]);
  const bits = codes.map((code) => code.toString(2).padStart(9, "0")).reverse().join("");
  const octets = bits.padStart(Math.ceil(bits.length / 8) * 8, "0").match(/.{8}/g) ?? [];
  return join("\x1f\x9d\x90", Uint8Array.from(octets.reverse(), (octet) => parseInt(octet, 2)));
}

const FILES = { "p/a": "one", "p/b": "two" };
const plain = tar(file("p/a", "one"), file("p/b", "two"));
const halves = [plain.subarray(0, 700), plain.subarray(700)];
const noise = createHash("shake256", { outputLength: 3e6 }).digest().toString("latin1");

const FORMS: Record<string, Uint8Array> = {
  "plain tar": plain,
  "gzip": gzipSync(plain),
  "gzip in several members": join(...halves.map((half) => gzipSync(half)), gzipSync("")),
  "zero-padded gzip": join(gzipSync(plain), new Uint8Array(999)),
  "gzip with trailing garbage": join(...halves.map((half) => gzipSync(half)), "<!-- served in 3 ms -->"),
  "gzip with every header field": join(
    "\x1f\x8b\x08\x1c\0\0\0\0\0\x03\x01\0xn\0c\0",
    gzipSync(plain).subarray(10),
    "!",
  ),
  "zstd in several frames": join("\x50\x2a\x4d\x18\0\0\0\0", ...halves.map((half) => compressFrame(half))),
  "zip without folder entries": zip({ name: "p/a", content: "one" }, { name: "p\\b", content: "two" }),
};

for (const [form, bytes] of Object.entries(FORMS)) {
  Deno.test(`${form} is told by content`, async () => {
    const { top, files } = await unpacked(bytes);
    assert.deepEqual([top, files], ["p", FILES]);
  });
}

for (const command of ["gzip", "xz -0", "xz -0 --format=lzma", "bzip2", "zstd -q"]) {
  const ignore = !has(command.split(" ")[0]);
  Deno.test(`the output of ${command} unpacks, unless truncated or damaged`, { ignore }, async () => {
    const bytes = piped(command, plain);
    assert.deepEqual((await unpacked(bytes)).files, FILES);
    await refused(bytes.subarray(0, -3), "it is truncated");
    await refused(join(bytes).fill(0x55, 40, 50), "");
    await refused(piped(command, join("text ".repeat(1e5))), "it is not a tar archive");
  });
}

Deno.test("compress is read by gzip", { ignore: !has("gzip") }, async () => {
  assert.deepEqual((await unpacked(compress(plain))).files, FILES);
});

Deno.test("a missing decompressor is named", () => {
  using temp = tempFolder();
  Deno.writeFileSync(`${temp.path}/a`, join("\xfd7zXZ\0"));
  const script = `import { unpack } from "${import.meta.resolve("../../../core/archive/unpack.ts")}";
    await unpack("a", "into").catch((error) => console.log(error.code, error.message));`;
  const options = { args: ["eval", script], cwd: temp.path, env: { PATH: temp.path } };
  const { stdout } = new Deno.Command(Deno.execPath(), options).outputSync();
  assert.equal(String(join(stdout)), "missing-tool Cannot unpack a: it needs xz, which is not installed\n");
});

Deno.test("large archives are streamed whole", async () => {
  const large = tar(file("big", noise));
  for (const bytes of [large, gzipSync(large), compressFrame(large), zip({ name: "big", content: noise })]) {
    assert.ok((await unpacked(bytes)).files.big === noise);
  }
});

Deno.test("a long unpacking lets a timer abort it", async () => {
  const zeros = compressFrame(new Uint8Array(2 ** 24));
  const controller = new AbortController();
  setTimeout(() => controller.abort());
  await assert.rejects(unpacked(join(compressFrame(plain), ...Array(999).fill(zeros)), controller.signal), {
    code: "aborted",
  });
});

Deno.test("the top folder is the only one, litter aside", async () => {
  const litter = ["._p", ".DS_Store", "__MACOSX/p/._a", "pax_global_header"].map((path) => file(path));
  assert.equal((await unpacked(tar(folder("."), file("./p//a"), ...litter))).top, "p");
  for (const items of [[file("a")], [file("p/a"), file("b")], [file("p/a"), file("q/a")], [symlink("p", "..")]]) {
    assert.equal((await unpacked(tar(...items))).top, "");
  }
});

Deno.test("a tar may start with a name that looks like a magic", async () => {
  assert.deepEqual((await unpacked(tar(file("BZh9", "x")))).files, { BZh9: "x" });
});

Deno.test("the owner can always read and write, setuid goes, and times stay", async () => {
  const tool = file("p/tool", "", { mode: 0o6577, uid: 2 ** 32 - 2 });
  const { modes, mtimes } = await unpacked(tar(tool, folder("p", 0), file("p/a", "", { mode: 0 })));
  assert.deepEqual(modes, { "p": 0o700, "p/a": 0o600, "p/tool": 0o755 });
  assert.deepEqual(Object.values(mtimes), [MTIME, MTIME, MTIME]);
});

Deno.test("the last of duplicates wins, whatever their kinds", async () => {
  const first = [file("a", "1"), hardlink("b", "a"), symlink("c", "../outside/secret"), file("d/x"), file("e")];
  const { files } = await unpacked(tar(...first, file("a", "2"), file("c", "3"), file("d"), folder("e"), file("e/x")));
  assert.deepEqual(files, { "a": "2", "b": "1", "c": "3", "d": "", "e/x": "" });
});

Deno.test("links are kept wherever they point, and specials are skipped", async () => {
  const links = [hardlink("a", "a"), hardlink("b", "./a"), symlink("c", "/nowhere"), hardlink("d", "c")];
  const fifo = [file("fifo", "", { kind: "special" }), hardlink("fifo2", "fifo")];
  const { files } = await unpacked(tar(file("a", "1"), ...links, ...fifo));
  assert.deepEqual(files, { a: "1", b: "1", c: "-> /nowhere", d: "-> /nowhere" });
});

Deno.test("a name need not be UTF-8", { ignore: Deno.build.os !== "linux" }, async () => {
  for (const bytes of [raw("a\xff", "0"), zip({ name: "a\xff", mode: 0o100644 })]) {
    assert.deepEqual((await unpacked(bytes)).files, { "a\uefff": "" });
  }
});

Deno.test("nothing is written or linked outside", async () => {
  using temp = tempFolder();
  const out = symlink("out", "../outside");
  await refused(tar(file("p/../../outside/x")), '".."');
  await refused(tar(file(`${temp.path}/x`)), "absolute");
  await refused(tar(out, file("out/x")), "through the symlink");
  await refused(tar(file("out/sub/x"), out, file("out/sub/x")), "through the symlink");
  await refused(tar(out, hardlink("x", "out/secret")), "hard link");
  await refused(tar(hardlink("x", "../outside/secret")), '".."');
  await refused(zip({ name: "..\\outside\\x" }), '".."');
  await refused(zip({ name: "C:\\x" }), "absolute");
  await refused(zip({ name: "out", content: "../outside", mode: 0o120777 }, { name: "out/x" }), "through the symlink");
  assert.deepEqual((await unpacked(tar(folder("out/sub", 0), out))).files, { out: "-> ../outside" });
});

Deno.test("what is no archive is called what it is", async () => {
  await refused(join(), "it is empty");
  await refused(join("\n<!DOCTYPE html><title>404</title>"), "HTML");
  await refused(join("Not Found"), "not a tar or zip archive");
  await refused(tar(), "no files");
  await refused(tar(file("big", "", { size: 2 ** 40 })), "more than", "limit");
  using temp = tempFolder();
  await assert.rejects(unpack(`${temp.path}/none`, temp.path), { code: "not-found" });
});

Deno.test("a zip keeps Unix modes, symlinks and names in either encoding", async () => {
  const { files, modes } = await unpacked(zip(
    { name: "d/", mode: 0o40550 },
    { name: "d/l", content: "../x", mode: 0o120777 },
    { name: "\xc3\xa9", mode: 0o104555 },
    { name: "\x81" },
  ));
  assert.equal(files["d/l"], "-> ../x");
  assert.deepEqual(modes, { d: 0o750, é: 0o755, ü: 0o644 });
});

Deno.test("a zip with a wrong CRC, or cut short, is refused", async () => {
  await refused(zip({ name: "a", content: "one", crc: 1 }), '"a" is damaged');
  await refused(zip({ name: "a" }).subarray(0, -5), "it is truncated");
});

Deno.test("a zip64 offset far past the end is refused", async () => {
  const locator = join("PK\x06\x07\0\0\0\0", "\x7f".repeat(8), "\x01\0\0\0");
  await refused(join("PK\x03\x04", locator, zip()), "zip data cannot be read");
});

Deno.test("zip64 unpacks with its times, and an encrypted zip is refused", { ignore: !has("zip") }, async () => {
  using temp = tempFolder();
  Deno.writeTextFileSync(`${temp.path}/a`, "one");
  disk.setMtime(`${temp.path}/a`, MTIME);
  const { files, mtimes } = await unpacked(sh(temp.path, "zip -q -fz big.zip a; cat big.zip"));
  assert.deepEqual([files, mtimes], [{ a: "one" }, { a: MTIME }]);
  await refused(sh(temp.path, "zip -q -P word - a"), "it is encrypted");
});

Deno.test("any order of entries stays inside, and any damage gives a tree or an RsError", async () => {
  const path = fc.constantFrom("a", "a/sub", "a/secret", "b", "b/sub/x", ".", "../outside");
  const make = fc.constantFrom(file, symlink, hardlink, (path: string) => folder(path));
  const tangle = fc.array(fc.tuple(make, path, path).map(([make, at, to]) => make(at, to))).map((all) => tar(...all));
  const damaged = fc.tuple(fc.constantFrom(...Object.values(FORMS)), fc.nat(), fc.nat(255))
    .map(([bytes, at, byte]) => Uint8Array.from(bytes).with(at % bytes.length, byte));
  const property = fc.asyncProperty(fc.oneof(tangle, damaged), async (bytes) => {
    await unpacked(bytes).catch((error) => {
      assert.ok(error instanceof RsError && ["bad-archive", "limit"].includes(error.code), String(error));
    });
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
