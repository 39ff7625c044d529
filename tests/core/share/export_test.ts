import assert from "node:assert/strict";
import { makeFolders } from "../../../core/fs/files.ts";
import { type Exported, readExport, writeExport } from "../../../core/share/export_file.ts";
import { RsError } from "../../../mod.ts";
import { cpanSandbox } from "../../support/cpan.ts";
import { fc } from "../../support/property.ts";
import { fails, fingerprint, readFiles, run, type Sandbox, sandbox } from "../../support/sandbox.ts";

async function exported(box: Sandbox, ...names: string[]): Promise<string> {
  return (await box.root.export(names, { output: `${box.dir}/out.tar` })).file;
}

/** Rewrites an export as if it had been made elsewhere. */
function rewrite(file: string, change: (it: Exported) => void): void {
  makeFolders(`${file}.parts`);
  const packages = readExport(file, `${file}.parts`);
  packages.forEach(change);
  writeExport(file, packages);
}

Deno.test("an export brings the runtime closure with its edges and marks, and can be uninstalled and undone", async () => {
  await using from = await cpanSandbox({
    "Top-1": { requires: ["Leaf"], test: ["Tool"], check: "1" },
    "Leaf-1": {},
    "Tool-1": {},
    "Other-1": {},
  });
  await from.root.install(["Top", "Other"]);
  const file = await exported(from, "Top");
  assert.equal((await run(["tar", "tf", file])).stdout, "index.json\nLeaf-1.rs\nTop-1.rs\n");

  await using to = await sandbox({ offline: true });
  assert.equal((await to.root.import(file, { dry: true })).installed.length, 2);
  assert.deepEqual(to.files(), {});
  assert.deepEqual((await to.root.import(file)).built, []);
  assert.deepEqual(to.events.filter(({ type }) => type === "step" || type === "download"), []);
  assert.deepEqual(await to.root.tree(), await from.root.tree("Top"));
  assert.deepEqual((await to.root.direct()).map(({ oid }) => oid), ["Top-1"]);
  assert.deepEqual(await to.root.verify(), { added: [], changed: [], missing: [] });
  assert.deepEqual((await to.root.import(file)).installed, []);

  const imported = fingerprint(to.root.path);
  await to.root.uninstall("Top");
  assert.deepEqual(to.files(), {});
  await to.root.undo();
  assert.deepEqual(fingerprint(to.root.path), imported);

  await to.root.import(await exported(from, "Leaf"));
  assert.deepEqual((await to.root.direct()).map(({ oid }) => oid).sort(), ["Leaf-1", "Top-1"]);
});

Deno.test("a whole root arrives with its owner order, shared files and diff packages, and undo takes it back", async () => {
  await using from = await sandbox();
  for (const name of ["z", "a"]) {
    const postMakeInstall = `echo ${name} >> "$PREFIX/index"`;
    await from.root.install(from.recipe(`${name}-1`, { tool: name }, { shared: ["index"], postMakeInstall }));
  }
  from.put({ "etc/mine": "mine" });
  await from.root.diff("local-1");
  await using to = await sandbox();
  await to.root.import(await exported(from));
  assert.deepEqual(fingerprint(to.root.path), fingerprint(from.root.path));
  assert.deepEqual((await to.root.which("tool")).owners, ["a-1", "z-1"]);
  await to.root.undo();
  assert.deepEqual(to.files(), {});

  await to.root.import(`${from.dir}/out.tar`);
  await to.root.uninstall("a");
  assert.deepEqual(to.files(), { tool: "z", index: "z\n", "etc/mine": "mine" });
});

Deno.test("an import replaces another version, and releases what only that needed", async () => {
  await using from = await cpanSandbox({ "Top-2": {} });
  await using to = await cpanSandbox({ "Top-1": { requires: ["Leaf"] }, "Leaf-1": {} });
  await Promise.all([from.root.install("Top"), to.root.install("Top")]);
  await to.root.import(await exported(from));
  assert.deepEqual(await to.oids(), ["Top-2"]);
});

Deno.test("each misfit is named, and refused without force", async () => {
  await using from = await cpanSandbox({ "Script-1": { files: { "script/run": "#!perl\n1;\n" } }, "Plain-1": {} });
  await from.root.install([
    "Script",
    "Plain",
    from.recipe("rooted-1", {}, { postMakeInstall: 'echo "$PREFIX" > "$PREFIX/where"' }),
    from.recipe("linked-1", {}, { postMakeInstall: 'ln -s "$PREFIX/where" "$PREFIX/link"' }),
    from.recipe("native-1", { program: "\x7fELF" }),
  ]);
  const file = await exported(from);
  rewrite(file, (it) => {
    it.platform = "vax-vms";
    Object.assign(it.pkg.build!.notes, { perl: "5.8.9", archname: "vax", startperl: "#!/opt/perl" });
  });
  await using to = await sandbox();
  const misfits = (await fails(to.root.import(file), "unsupported")).details.output!.toSorted();
  const reasons = [
    /^Script-1 has #!\/opt\/perl in bin\/run/,
    /^linked-1 was built for the root .*link holds/,
    /^native-1 was compiled for vax-vms \(program/,
    /^rooted-1 was built for the root .*where holds/,
  ];
  assert.equal(misfits.length, reasons.length, misfits.join("\n"));
  reasons.forEach((reason, index) => assert.match(misfits[index], reason));
  assert.deepEqual(to.files(), {});
  assert.equal((await to.root.import(file, { force: true })).installed.length, 5);
  assert.deepEqual(to.warnings().sort(), misfits);
});

Deno.test("a compiled module is refused under another series of perl", async () => {
  await using from = await sandbox();
  await from.root.install(from.recipe("Fast-1", { "lib/perl5/vax/auto/Fast/Fast.so": "" }));
  const file = await exported(from);
  rewrite(
    file,
    ({ pkg }) => Object.assign(pkg.build!, { provider: "cpan", notes: { perl: "5.8.9", archname: "vax" } }),
  );
  await using to = await sandbox();
  const { details } = await fails(to.root.import(file), "unsupported");
  assert.match(String(details.output), /^Fast-1 was built for perl 5\.8\.9 \(vax\)/);
});

Deno.test("another prefix matters if the files would lie outside it, or hold the old one", async () => {
  await using box = await cpanSandbox({ "Plain-1": {} });
  await using from = await box.open({ prefix: `${box.root.path}/opt` });
  await from.install("Plain");
  const { file } = await from.export([], { output: `${box.dir}/out.tar` });
  const { details } = await fails((await box.open({ root: `${box.dir}/flat` })).import(file), "unsupported");
  assert.match(String(details.output), /^Plain-1 was built for the prefix .*\/opt,/);
  await using image = await box.open({ root: `${box.dir}/image`, prefix: "/opt" });
  await image.import(file);
  assert.deepEqual(Object.keys(readFiles(image.path)), ["opt/lib/perl5/Plain.pm"]);

  await from.install(box.recipe("rooted-1", {}, { postMakeInstall: 'echo "$PREFIX" > "$PREFIX/where"' }));
  await from.export("rooted", { output: file });
  await using staged = await box.open({ prefix: "/opt" });
  assert.match(String((await fails(staged.import(file), "unsupported")).details.output), /rooted-1 .* the prefix/);
});

Deno.test("a file that is missing, foreign, truncated, altered or newer is refused by name", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("a-1", { a: "a" }));
  const bytes = Deno.readFileSync(await exported(box));
  const text = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  const edited = (old: string, fresh: string): Uint8Array =>
    Uint8Array.from(text.replace(old, fresh), (letter) => letter.charCodeAt(0));
  await using to = await sandbox();
  const take = (content: string | Uint8Array) => to.root.import(to.write({ "in.tar": content }));
  await fails(to.root.import(`${to.dir}/absent`), "not-found", /absent/);
  await fails(take(""), "bad-archive", /in\.tar/);
  await fails(take("prose\n".repeat(200)), "bad-archive", /in\.tar/);
  await fails(take(bytes.subarray(0, text.indexOf("a-1.rs"))), "bad-archive", /in\.tar.*truncated/);
  await fails(take(edited('"name":"a"', '"name":"b"')), "bad-archive", /in\.tar.*index is damaged/);
  await fails(take(edited("\x28\xb5\x2f\xfd", "junk")), "bad-package", /in\.tar.*a-1 is damaged/);
  await fails(take(edited('"version":1', '"version":2')), "newer-format", /in\.tar/);
  assert.deepEqual(to.files(), {});

  const place = fc.nat(bytes.length - 1024);
  const damage = fc.oneof(
    place.map((at) => bytes.subarray(0, at)),
    fc.tuple(place, fc.integer({ min: 1, max: 255 })).map(([at, mask]) => bytes.with(at, bytes[at] ^ mask)),
  );
  await fc.assert(
    fc.asyncProperty(damage, async (damaged) => {
      // Padding means nothing, so damage there may pass, but only with the right result.
      const outcome = await take(damaged).catch((error) =>
        assert(error instanceof RsError && !/TypeError/.test(String(error.cause)), error)
      );
      assert.deepEqual(to.files(), outcome ? { a: "a" } : {});
      if (outcome) await to.root.undo();
    }),
    { numRuns: 40 },
  );
});

Deno.test("an export replaces an earlier one, and never a stranger's file", async () => {
  await using box = await sandbox();
  await fails(exported(box), "not-found", /no package/);
  await box.root.install(box.recipe("a-1", { a: "a" }));
  await fails(box.root.export(), "usage");
  const file = await exported(box);
  assert.equal(await exported(box), file);
  box.write({ "theirs/notes": "mine", "theirs/link": "-> notes", "theirs/folder/": "" });
  for (const name of ["notes", "link", "folder"]) {
    await fails(box.root.export([], { output: `${box.dir}/theirs/${name}` }), "conflict", /not overwritten/);
  }
  await box.root.export([], { output: `${box.dir}/theirs/dry`, dry: true });
  assert.deepEqual(readFiles(`${box.dir}/theirs`), { notes: "mine", link: "-> notes", "folder/": "" });
});
