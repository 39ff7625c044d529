import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { hashFile, readBytes, walk } from "../../../core/fs/files.ts";
import { parseCpanPath } from "../../../recipes/cpan/checksums.ts";
import { cpanSandbox, distFiles, publish, tarball } from "../../support/cpan.ts";
import { fails, readFiles, writeFiles } from "../../support/sandbox.ts";
import { answering, serveMirror } from "./served_mirror.ts";

const FOLDER = "authors/id/A/AU/AUTHOR";
const FOO = `${FOLDER}/Foo-1.0.tar.gz`;
const INDEX = "modules/02packages.details.txt.gz";
const PAGE = "<!DOCTYPE html>\n<html><body>MAINTENANCE</body></html>";
const NO_TEST = { noTest: true };

const DAMAGE: Record<string, (bytes: Uint8Array) => Uint8Array | string> = {
  "a web page": () => PAGE,
  "a line of text": () => "Bad gateway nginx/1.22\n",
  "a gzipped web page": () => gzipSync(PAGE),
  "nothing": () => "",
  "half the file": (bytes) => bytes.subarray(0, bytes.length / 2),
  "a flipped bit": (bytes) => bytes.with(-6, bytes.at(-6)! ^ 1),
};

/** The files below a folder whose names or contents include `part`. */
function findFilesWith(folder: string, part: string): string[] {
  return [...walk(folder)].filter(([path, { kind }]) =>
    path.includes(part) ||
    kind === "file" && Buffer.from(readBytes(`${folder}/${path}`)).includes(part)
  ).map(([path]) => path);
}

for (const [name, damage] of Object.entries(DAMAGE)) {
  for (const [path, checksums] of [[FOO, true], [FOO, false], [INDEX, true]] as const) {
    const title = `${name} for ${path.split("/").at(-1)}, ${checksums ? "with" : "without"} CHECKSUMS`;
    Deno.test(`a mirror that has ${title}, is passed over and leaves nothing cached`, async () => {
      await using box = await cpanSandbox({ "Foo-1.0": {} });
      const bad = `${box.dir}/bad`;
      publish(bad, { "Foo-1.0": {} });
      const damaged = hashFile(box.write({ [`bad/${path}`]: damage(readBytes(`${bad}/${path}`)) }));
      if (!checksums) Deno.removeSync(`${bad}/${FOLDER}/CHECKSUMS`);
      await using server = serveMirror(bad);
      for (const first of [server.url, bad]) {
        await using root = await box.open({ root: `${box.dir}/root${first.length}`, mirror: [first, box.mirror] });
        assert.deepEqual((await root.install("Foo", NO_TEST)).installed, ["Foo-1.0"]);
        assert.deepEqual(box.warnings().map((message) => message.includes(first)), [true]);
        box.events.length = 0;
      }
      for (const [file, { kind, size }] of walk(box.env.RS_HOME)) {
        if (kind === "file" && size > 0) assert.notEqual(hashFile(`${box.env.RS_HOME}/${file}`), damaged, file);
      }
    });
  }
}

Deno.test("a build from a stand-in mirror is not cached under the hash that the first one lists", async () => {
  await using box = await cpanSandbox({ "Foo-1.0": { files: { "lib/Second.pm": "1;" } } });
  const first = `${box.dir}/first`;
  publish(first, { "Foo-1.0": {} });
  box.write({ [`first/${FOO}`]: PAGE });
  await box.root.install("Foo", { ...NO_TEST, mirror: [first, box.mirror] });
  assert("lib/perl5/Second.pm" in box.files());
  publish(first, { "Foo-1.0": {} });
  await using other = await box.open({ root: `${box.dir}/other`, mirror: first });
  await other.install("Foo", NO_TEST);
  assert(!("lib/perl5/Second.pm" in readFiles(other.path)));
});

Deno.test("an error page for CHECKSUMS is not cached, and one that an earlier rs cached for a release is dropped", async () => {
  await using box = await cpanSandbox({ "Foo-1.0": {} });
  Deno.removeSync(`${box.mirror}/${FOLDER}/CHECKSUMS`);
  await using server = serveMirror(box.mirror, answering("CHECKSUMS", PAGE, 1));
  const options = { ...NO_TEST, mirror: server.url };
  await fails(box.root.install("Foo", options), "bad-input", /CHECKSUMS/);
  assert.deepEqual(findFilesWith(box.env.RS_HOME, "MAINTENANCE"), []);
  await box.root.install("Foo", options);
  const [{ name }] = Deno.readDirSync(`${box.env.RS_HOME}/downloads`);
  Deno.writeTextFileSync(`${box.env.RS_HOME}/downloads/${name}`, PAGE);
  await using other = await box.open({ root: `${box.dir}/other` });
  assert.deepEqual((await other.install("Foo", options)).installed, ["Foo-1.0"]);
  assert.deepEqual(findFilesWith(box.env.RS_HOME, "MAINTENANCE"), []);
});

Deno.test("a 403 for CHECKSUMS means that there is none, and for a release that the next mirror is asked", async () => {
  await using box = await cpanSandbox({ "Foo-1.0": {} });
  await using first = serveMirror(box.mirror, answering(".tar.gz", 403));
  await using second = serveMirror(box.mirror, answering("CHECKSUMS", 403));
  await box.root.install("Foo", { ...NO_TEST, mirror: [first.url, second.url] });
  assert.deepEqual(await box.installed(), ["Foo-1.0"]);
  assert.match(box.warnings().join("\n"), /so it is unchecked\n.*answered 403/);
});

Deno.test("a mirror's password and token work whatever they hold, and are neither shown nor stored", async () => {
  await using box = await cpanSandbox({ "Foo-1.0": {} });
  await using server = serveMirror(
    box.mirror,
    ({ search }) => search === "?token=SECRET" ? undefined : new Response(null, { status: 401 }),
  );
  const mirror = `${server.url.replace("//", "//me:SECRET/@#?é SECRET@")}/?token=SECRET`;
  const outcome = await box.root.install("Foo", { ...NO_TEST, mirror });
  assert.deepEqual(outcome.installed, ["Foo-1.0"]);
  assert.doesNotMatch(JSON.stringify([outcome, box.events]), /SECRET/);
  assert.deepEqual(findFilesWith(box.dir, "SECRET"), []);
});

Deno.test("a mirror laid out as by OrePAN2 works, on a store that answers 403 for all else", async () => {
  await using box = await cpanSandbox();
  const path = "D/DU/DUMMY/Foo-1.0.tar.gz";
  const header =
    "File:         02packages.details.txt\nDescription:  DarkPAN\nColumns:      package name, version, path";
  const files = {
    [INDEX]: gzipSync(`${header}\n\n${"Foo".padEnd(22)} ${"undef".padEnd(22)} ${path}\n`),
    [`authors/id/${path}`]: tarball("Foo-1.0", distFiles("Foo-1.0")),
  };
  writeFiles(`${box.dir}/dark`, files);
  await using server = serveMirror(
    `${box.dir}/dark`,
    ({ pathname }) => pathname.slice(1) in files ? undefined : new Response("<Error/>", { status: 403 }),
  );
  assert.deepEqual((await box.root.install("Foo", { ...NO_TEST, mirror: server.url })).installed, ["Foo-1.0"]);
});

Deno.test("a cpan_path is understood wherever the mirror's maker was run", () => {
  for (const start of ["", "id/", "authors/id/", "repo/authors/id/", "../../srv/x y/authors/id/", "../../../"]) {
    assert.equal(parseCpanPath(`${start}M/ME/ME/sub`), "M/ME/ME/sub");
  }
  for (const rest of [".", "ME", "ME/ME", "../ME", ""]) assert.equal(parseCpanPath(rest), undefined);
});
