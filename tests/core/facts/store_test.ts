import assert from "node:assert/strict";
import { z } from "../../../core/dsl/schema.ts";
import { factType } from "../../../mod.ts";
import { record } from "../../support/facts.ts";
import { CHECKOUT, fails, run, sandbox } from "../../support/sandbox.ts";

const MOO = "cpan:///distfile/HAARG/Moo-2.0.tar.gz";
const OLD = factType({ name: "Acme-Time", schema: z.object({ seconds: z.number() }), index: { seconds: "//num" } });
const NEW = factType({
  name: "Acme-Time",
  version: 2,
  schema: z.object({ ms: z.number() }),
  index: { ms: "//num" },
  upgrades: { 1: ({ seconds }: { seconds: number }) => ({ ms: seconds * 1000 }) },
});

Deno.test("a search compares each field by its type, and takes values as data", async () => {
  await using box = await sandbox();
  const quick = record(box, "Moo-9", { seconds: 9 });
  const slow = record(box, "Moo-10", { seconds: 10, grade: "fail", ok: false });
  const found = async (...query: string[]) => (await box.root.facts.search(query)).map(({ guid }) => guid);
  assert.deepEqual(await found(), [slow, quick]);
  assert.deepEqual(await found("resource.dist_name=Moo", "content.grade=fail"), [slow]);
  assert.deepEqual(await found("content.seconds>9"), [slow]);
  assert.deepEqual(await found("content.seconds<=9.0"), [quick]);
  assert.deepEqual(await found("resource.dist_version<9"), [slow]);
  assert.deepEqual(await found("content.ok!=false", "content.seconds>=9"), [quick]);
  assert.deepEqual(await found("content.grade=' OR 1=1 --"), []);
  assert.deepEqual(await found("content.withheld!=x"), []);
  await fails(found("content.seconds>soon"), "usage", /is a number/);
  assert.match((await fails(found("grade=fail"), "usage")).details.hint!, /content\.grade/);
});

Deno.test("an invalid fact is kept, and found only when asked for", async () => {
  await using box = await sandbox();
  const { facts } = box.root;
  const guid = record(box, "Moo-1");
  await fails(facts.invalidate([guid, crypto.randomUUID()]), "not-found");
  assert.equal((await facts.show(guid.toUpperCase())).valid, true);
  await facts.invalidate(guid);
  assert.deepEqual(await facts.search(), []);
  assert.equal((await facts.search("core.valid=false"))[0].guid, guid);
  assert.equal((await facts.export())[0].metadata.core.valid, 0);
});

Deno.test("content, resources and types are checked", async () => {
  await using box = await sandbox();
  // @ts-expect-error: the schema wants a number.
  await fails(box.root.facts.add(OLD, MOO, { seconds: "1" }), "bad-input", /content\.seconds/);
  await fails(box.root.facts.add(OLD, "Moo", { seconds: 1 }), "bad-input", /not a resource/);
  await fails(box.root.facts.search([], { factTypes: [OLD, NEW] }), "usage", /two fact types/);
  assert.throws(() => factType({ ...OLD, name: "Acme::Time" }), /joined by -/);
  assert.deepEqual(await box.root.facts.search(), []);
});

Deno.test("an older fact is upgraded as it is read, and a newer one is left whole", async () => {
  await using box = await sandbox();
  const { facts } = box.root;
  const [older, newer] = [await facts.add(OLD, MOO, { seconds: 2 }), await facts.add(NEW, MOO, { ms: 5 })];
  const stored = await facts.export();
  const [upgraded, ...others] = await facts.search("content.ms>100", { factTypes: [NEW] });
  assert.deepEqual([upgraded.guid, upgraded.schemaVersion, upgraded.content, others], [
    older.guid,
    2,
    { ms: 2000 },
    [],
  ]);
  assert.equal((await facts.search("content.seconds=2", { factTypes: [OLD] })).length, 1);
  const opaque = await facts.show(newer.guid, { factTypes: [OLD] });
  assert.deepEqual([opaque.understood, opaque.content], [false, '{"ms":5}']);
  assert.deepEqual(await facts.export(), stored);
});

Deno.test("an import keeps what it does not know, and takes all or nothing", async () => {
  await using from = await sandbox();
  await using box = await sandbox();
  const { facts } = box.root;
  const { guid } = await from.root.facts.add(NEW, MOO, { ms: 5 });
  const [plain] = await from.root.facts.export();
  const whole = { ...plain, signature: "x", metadata: { ...plain.metadata, content: { ms: 5 } } };
  const changed = (core: object) => ({ ...whole, metadata: { core: { ...plain.metadata.core, ...core } } });
  const load = (...structs: object[]) => facts.import(box.write({ "in.json": JSON.stringify(structs) }));

  await fails(load(whole, changed({ guid: crypto.randomUUID(), resource: "x" })), "bad-input", /in\.json: fact 2/);
  assert.deepEqual((await load(whole)).added, [guid]);
  assert.deepEqual(await facts.export(), [whole]);
  assert.equal((await facts.search("content.ms=5", { factTypes: [NEW] })).length, 1);
  await fails(load({ ...whole, content: "{}" }), "conflict", /another content/);
  await fails(load(changed({ creator: `metabase:user:${guid}` })), "conflict", /another creator/);
  assert.deepEqual((await load(changed({ valid: 0 }))).updated, [guid]);
  assert.deepEqual((await load(whole)).unchanged, [guid]);
});

Deno.test("a plain recipe's result is stored, and a broken store is only a warning", async () => {
  await using box = await sandbox();
  const recipe = box.recipe("plain-1", { a: "a" }, { test: "true" });
  await box.root.test(recipe);
  const [fact] = await box.root.facts.search("content.name=plain");
  assert.equal(fact.resource, fact.creator);
  box.write({ "home/.rs/facts.db": "not a database, but long enough to be taken for the start of one".repeat(9) });
  assert.equal((await box.root.test(recipe)).ok, true);
  assert.match(box.warnings().join(), /plain-1 was not stored: .*facts\.db/);
});

Deno.test("processes that start on a new store together lose nothing", async () => {
  await using box = await sandbox();
  const script = box.write({
    "add.ts": `import { openRoot } from "${CHECKOUT}/mod.ts";
      const { facts } = await openRoot({ root: "root" });
      for (let n = 0; n < 10; n++) await facts.add({ name: "A", schema: { parse: (it) => it } }, "${MOO}", { n });`,
  });
  const writers = [1, 2, 3].map(() => run([Deno.execPath(), "run", "-A", script], { env: box.env, cwd: box.dir }));
  for (const { code, stderr } of await Promise.all(writers)) assert.equal(code, 0, stderr);
  const all = await box.root.facts.search();
  assert.deepEqual([all.length, new Set(all.map(({ creator }) => creator)).size], [30, 1]);
});

Deno.test("the documented fact type works", async () => {
  await using box = await sandbox();
  const [, code] = /```ts\n(.*?)```/s.exec(Deno.readTextFileSync(`${CHECKOUT}/docs/facts.md`))!;
  const script = box.write({ "example.ts": code.replace("@rs/build", () => `${CHECKOUT}/mod.ts`) });
  const { stdout, stderr } = await run([Deno.execPath(), "run", "-A", script], { env: box.env, cwd: box.dir });
  assert.equal(stdout, "Moo\n", stderr);
});
