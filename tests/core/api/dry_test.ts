import assert from "node:assert/strict";
import { exists } from "../../../core/layout.ts";
import { type CommandOptions, factType, type Outcome } from "../../../mod.ts";
import { cpanSandbox } from "../../support/cpan.ts";
import { DATA_MAKEFILE, tarball } from "../../support/fixtures.ts";
import { fails, fingerprint, sandbox } from "../../support/sandbox.ts";

Deno.test("a dry install runs no step, and does not even make the root", async () => {
  await using box = await sandbox();
  const { dry, built } = await box.root.install(box.recipe("a-1", {}, { make: "false" }), { dry: true });
  assert.deepEqual([dry, built, exists(box.root.path)], [true, ["a-1"], false]);
});

Deno.test("each command's plan changes nothing, and is what the command then does", async () => {
  await using box = await sandbox();
  const { root } = box;
  const state = async (): Promise<unknown> => [
    fingerprint(root.path),
    fingerprint(`${root.path}/.rs/pool`),
    await root.list(),
    await root.orphan(),
  ];
  async function check<T>(command: (options: CommandOptions) => Promise<T>, gist: (result: T) => string[][]) {
    const before = await state();
    const plan = gist(await command({ dry: true }));
    assert.deepEqual(await state(), before, String(command));
    assert.deepEqual(plan, gist(await command({})), String(command));
    assert.notDeepEqual(await state(), before, String(command));
  }
  const moves = ({ installed, removed, built }: Outcome): string[][] =>
    [installed, removed, built].map((it) => it.sort());
  const app = box.recipe("app-1", { app: "" }, { depends: ["lib"], buildDepends: ["tool"] });
  const build = { app, lib: box.recipe("lib-1", { lib: "" }), tool: box.recipe("tool-1", { tool: "" }) };
  const later = { ...build, lib: box.recipe("lib-2", { lib: "2" }) };
  const file = await tarball(box, "c-1", { Makefile: DATA_MAKEFILE, data: "x" });

  await check((how) => root.install("app", { ...how, build }), moves);
  await check((how) => root.upgrade([], { ...how, build: later }), moves);
  await check((how) => root.install("app", { ...how, build: later, rebuild: true }), moves);
  await check((how) => root.uninstall("app", how), moves);
  await check((how) => root.install("app", { ...how, build: later }), moves);
  await check((how) => root.compile(file, undefined, how), moves);
  await check((how) => root.remove("c-1", how), moves);
  await check((how) => root.patch(`${root.path}/.rs/pool/c-1.rs`, how), moves);
  await check((how) => root.adopt(how), ({ erased }) => [erased]);
  box.put({ mine: "" });
  await check((how) => root.diff("mine-1", how), ({ added }) => [added]);
});

Deno.test("a dry run stores no fact, and writes no key, report or mirror", async () => {
  await using box = await cpanSandbox({ "Foo-1": {} });
  await using root = await box.open({ dry: true });
  const type = factType({ name: "Acme-Note", schema: { parse: (value: unknown) => value } });
  const resource = "cpan:///distfile/AUTHOR/Foo-1.tar.gz";
  const [output, file] = [`${box.dir}/output`, `${box.dir}/facts.jsonl`];
  await using other = await box.open({ home: `${box.dir}/other` });
  const theirs = await other.facts.add(type, resource, { a: 1 });
  await other.facts.export([], { output: file });

  assert.deepEqual((await root.facts.import(file)).added, [theirs.guid]);
  assert.deepEqual((await root.facts.add(type, resource, { a: 2 })).content, { a: 2 });
  assert.deepEqual((await root.cpan.smoke("Foo")).cells.map(({ oid, phases }) => [oid, phases]), [["Foo-1", []]]);
  assert.deepEqual((await root.test("Foo", { junit: output })).cells[0].phases, []);
  assert.deepEqual((await root.fetch("Foo", { output })).files.map(({ oid }) => oid), ["Foo-1"]);
  const key = await root.cache.keygen();
  await fails(root.look("Foo"), "usage", /no dry run/);
  await fails(root.exec(["touch", output]), "usage", /no dry run/);
  assert.deepEqual([key.file, output, `${box.env.RS_HOME}/facts.db`].filter(exists), []);

  await box.root.facts.add(type, resource, { a: 3 });
  const before = await root.facts.export([], { output });
  assert.equal((await root.facts.invalidate(before[0].metadata.core.guid))[0].valid, false);
  await root.facts.import(file);
  await root.facts.add(type, resource, { a: 4 });
  assert.deepEqual([await root.facts.export(), exists(output)], [before, false]);
});
