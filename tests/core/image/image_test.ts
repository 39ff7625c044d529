import assert from "node:assert/strict";
import { disk } from "../../../core/fs/disk.ts";
import { hashFile } from "../../../core/fs/files.ts";
import { planLayers } from "../../../core/image/layers.ts";
import { SBOM_PATH } from "../../../core/image/sbom.ts";
import { type ImageEntry, ImageTree } from "../../../core/image/tree.ts";
import type { Package } from "../../../core/ledger/records.ts";
import { exportOci, readMembers } from "../../support/images.ts";
import { IS_ROOT } from "../../support/namespaces.ts";
import { add } from "../../support/packages.ts";
import { fails, run, type Sandbox, sandbox } from "../../support/sandbox.ts";

async function exportTar(box: Sandbox, ...names: string[]) {
  const { file } = await box.root.export(names, { output: `${box.dir}/rootfs.tar`, format: "tar" });
  return readMembers(Deno.readFileSync(file));
}

Deno.test("an image has the closure's packed files, a layer for each package, and a list of them", async () => {
  await using box = await sandbox({ prefix: "/usr" });
  box.write({ "lib-1/files/lib/data": "library", "lib-1/files/share/list": "lib\n" });
  await run(["tar", "cf", "lib.tar", "lib-1"], { cwd: box.dir });
  const shared = ["share/list"];
  const lib = box.recipe("lib-1", {}, { source: { file: `${box.dir}/lib.tar` }, license: "MIT OR ISC", shared });
  const app = (version: string) =>
    box.recipe(`app-${version}`, { "bin/app": version, "share/list": "app\n" }, { depends: ["lib"], shared });
  const other = box.recipe("other-1", { "share/list": "other\n", "lib/data": "covered" }, { shared });
  await box.root.install(["app", "other"], { build: { lib, app: app("1"), other } });
  box.put({ "usr/bin/app": "edited", "usr/secret": "unowned" });

  const first = await exportOci(box, ["app"]);
  const texts = [...first.files.values()].filter(({ kind, path }) => kind === "file" && path !== SBOM_PATH);
  assert.deepEqual(Object.fromEntries(texts.map(({ path, bytes }) => [path, String(bytes)])), {
    "usr/bin/app": "1",
    "usr/lib/data": "library",
    "usr/share/list": "lib\napp\n",
  });
  assert.deepEqual(await exportTar(box, "app"), first.files);
  assert.deepEqual([first.tag, first.layers.length, disk.lstat(first.file)!.mode], ["latest", 3, 0o644]);
  assert.match(first.config.config.Env[0], /^PATH=\/usr\/bin:\/usr\/sbin:.*:\/bin$/);

  const text = String(first.files.get(SBOM_PATH)!.bytes);
  const { components, dependencies } = JSON.parse(text);
  assert(!text.includes(box.dir));
  assert.deepEqual(dependencies, [{ ref: "app-1", dependsOn: ["lib-1"] }, { ref: "lib-1", dependsOn: [] }]);
  assert.deepEqual(components[1].licenses, [{ expression: "MIT OR ISC" }]);
  assert.deepEqual(components[1].hashes, [{ alg: "SHA-256", content: hashFile(`${box.dir}/lib.tar`) }]);
  assert.deepEqual([components[0].hashes, components[0].properties[0].name], [undefined, "rs:source:sha256"]);

  await box.root.upgrade("app", { build: { lib, app: app("2"), other } });
  const second = await exportOci(box);
  assert.equal(second.digests[0], first.digests[0]);
  assert.equal(String(second.files.get("usr/bin/app")!.bytes), "2");
});

Deno.test("the digest does not depend on the order of installation, the umask or the staged root's path", async () => {
  await using box = await sandbox({ prefix: "/usr" });
  const recipe = (name: string) =>
    box.recipe(`${name}-1`, { [name]: name, same: "same", list: `${name}\n` }, { shared: ["list"] });
  const build = box.write({ "cookbook.json": JSON.stringify({ a: recipe("a"), b: recipe("b") }) });
  for (const name of ["a", "b"]) await box.root.install(name, { build });
  const script = `umask 077; for name in b a; do "$@" install $name; done; "$@" export -o b.tar --format oci --json`;
  const rs = [Deno.execPath(), "run", "-A", new URL("../../../cli/main.ts", import.meta.url).pathname];
  const flags = ["--root", "elsewhere", "--prefix", "/usr", "--build", build];
  const env = { ...box.env, RS_HOME: `${box.dir}/other-home` };
  const { stdout, stderr } = await run(["sh", "-ec", script, "sh", ...rs, ...flags], { cwd: box.dir, env });
  const { file, digest } = await exportOci(box);
  assert(stdout.includes(digest!), stdout + stderr);
  assert.equal(hashFile(`${box.dir}/b.tar`), hashFile(file));
});

Deno.test("the latest owner wins, and no layer has a folder where another has a symlink", async () => {
  await using box = await sandbox({ prefix: "/usr" });
  await add(box, "old-1", { "opt/x/hidden": "hidden", "etc/motd": "old" });
  await add(box, "base-1", { "usr/lib/": "", "lib": "-> usr/lib", "opt/x": "-> ../usr", "etc/motd": "new" });
  await add(box, "libc-1", { "lib/libc": "libc" });
  const { files, layers } = await exportOci(box);
  assert.deepEqual(await exportTar(box), files);
  assert.deepEqual(["etc/motd", "usr/lib/libc"].map((it) => String(files.get(it)!.bytes)), ["new", "libc"]);
  for (const layer of layers) {
    for (const { path, kind } of layer.values()) {
      assert.equal(kind, files.get(path)!.kind, path);
      assert(!path.includes("/") || layer.get(path.replace(/\/[^/]*$/, ""))?.kind === "folder", path);
    }
  }
  assert(!files.has("opt/x/hidden"));
  assert((await exportTar(box, "libc")).has("lib/libc"), "without the symlink, it is where its package has it");
});

Deno.test("an unstaged root keeps its path, its modes and its links, and a private file keeps the image private", async () => {
  await using box = await sandbox();
  const { path } = box.root;
  box.put({ "bin/su": "su", "key": "secret", "naïve\nname": "odd" });
  disk.chmod(`${path}/bin/su`, 0o4755);
  disk.chmod(`${path}/key`, 0o600);
  disk.link(`${path}/bin/su`, `${path}/bin/sudo`);
  await box.root.diff("all-1");
  // As if an ordinary user had made the package.
  if (IS_ROOT) disk.chown(`${path}/.rs/pool/all-1.rs`, 1000, 1000);
  const { file, files, config } = await exportOci(box);
  const get = (name: string) => files.get(`${path.slice(1)}/${name}`)!;
  assert.deepEqual([get("bin/su").mode, get("bin/sudo").target], [0o4755, get("bin/su").path]);
  assert.equal(String(get("naïve\nname").bytes), "odd");
  assert(files.values().every(({ uid, gid }) => uid === 0 && gid === 0));
  assert(config.config.Env[0].startsWith(`PATH=${path}/bin:`));
  assert.equal(disk.lstat(file)!.mode, 0o600);
  assert.deepEqual(box.warnings(), [`Whoever gets the image can read its private files: ${path}/key`]);
});

Deno.test("an image replaces only what rs wrote, and a refusal or a dry run leaves nothing", async () => {
  await using box = await sandbox({ prefix: "/usr" });
  await add(box, "a-1", { "a": "a" });
  const output = box.write({ "out/notes": "mine" }).replace("notes", "image.tar");
  const oci = { output, format: "oci" } as const;
  assert.deepEqual(await box.root.export([], { ...oci, dry: true }), { dry: true, file: output, packages: ["a-1"] });
  await fails(box.root.export([], { ...oci, output: `${box.dir}/out/notes` }), "conflict");
  await fails(box.root.export([], { ...oci, output: `${box.dir}/none/x` }), "io", /none\/x: no such/);
  await fails(box.root.export([], { output, tag: "1" }), "usage", /Only an OCI image/);
  for (const tag of ["a b", "-a", "a/b", "Name:1", "a:", "a..b", "x".repeat(129)]) {
    await fails(box.root.export([], { ...oci, tag }), "usage", /not a valid tag/);
  }
  await add(box, "white-1", { ".wh.a": "" });
  await fails(box.root.export([], oci), "unsupported", /\/\.wh\.a/);
  assert.deepEqual(disk.list(`${box.dir}/out`).map(({ name }) => name), ["notes"]);

  for (const format of ["oci", "tar", undefined, "tar"] as const) await box.root.export("a", { output, format });
  await run(["tar", "rf", output, "-C", `${box.dir}/out`, "notes"]);
  await fails(box.root.export("a", oci), "conflict", /not overwritten/);
  assert.equal((await exportOci(box, ["a"], { tag: "localhost:5000/a:v1.0" })).tag, "localhost:5000/a:v1.0");
});

Deno.test("hundreds of packages fit in 100 layers, and a change to one changes one", () => {
  const plan = (changed: string) => {
    const packages = Array.from({ length: 400 }, (_, size) => {
      const file: ImageEntry = { path: `tmp/${size}`, kind: "file", mode: 0o644, uid: 0, gid: 0, size };
      return {
        pkg: { oid: `p${size}-1`, name: `p${size}` } as Package,
        entries: [{ ...file, sha256: size === 7 ? changed : "" }],
      };
    });
    return planLayers({ packages, tree: new ImageTree(packages.flatMap(({ entries }) => entries)) });
  };
  const [before, after] = [plan("a"), plan("b")];
  assert.equal(before.length, 100);
  assert.equal(before.flatMap(({ entries }) => entries.filter(({ kind }) => kind === "file")).length, 400);
  assert.equal(before[0].entries[0].mode, 0o1777);
  assert.equal(before.filter((layer, at) => JSON.stringify(layer) !== JSON.stringify(after[at])).length, 1);
});
