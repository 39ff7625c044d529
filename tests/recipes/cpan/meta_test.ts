import assert from "node:assert/strict";
import { type Meta, parseMeta, type Phase, prerequisitesOf, readMeta } from "../../../recipes/cpan/meta.ts";
import { formatRange, parseRange } from "../../../recipes/cpan/range.ts";
import { fc } from "../../support/property.ts";
import { writeFiles } from "../../support/sandbox.ts";
import { tempFolder } from "../../support/tools.ts";
import { damaged, orRefused, SEEDED } from "./damage.ts";

const version = fc.stringMatching(/^[1-9]\.\d{1,3}0?$/);
const range = fc.tuple(fc.constantFrom("", ">= ", "> ", "< ", "== ", "!= "), version).map((parts) => parts.join(""));
const needs = fc.dictionary(fc.stringMatching(/^[A-Z][a-z]{1,4}(::[A-Z]\w{0,3})?$/), range, { maxKeys: 3 });
const dist = fc.record({ version, runtime: needs, build: needs, configure: needs, dynamic: fc.boolean() });
type Dist = typeof dist extends fc.Arbitrary<infer Value> ? Value : never;

/** META 2, with plain versions as numbers. */
function asJson({ version, dynamic, ...phases }: Dist): string {
  const prereqs = Object.fromEntries(Object.entries(phases).map(([phase, requires]) => [phase, { requires }]));
  return JSON.stringify({ name: "Foo", version, dynamic_config: dynamic, prereqs }).replace(/"([\d.]+)"/g, "$1");
}

/** META 1.4, with nothing quoted. */
function asYaml({ version, dynamic, runtime, build, configure }: Dist): string {
  const tables = Object.entries({ requires: runtime, build_requires: build, configure_requires: configure })
    .flatMap(([key, table]) => [`${key}:`, ...Object.entries(table).map((pair) => `    ${pair.join(":  ")}`)]);
  return ["--- #YAML:1.0", "name: Foo", `version: ${version}`, `dynamic_config: ${+dynamic}`, ...tables, ""].join("\n");
}

function needsOf(meta: Meta | undefined, ...phases: Phase[]): Record<string, string> {
  return Object.fromEntries(prerequisitesOf(meta?.prereqs, phases).map((it) => [it.module, formatRange(it.range)]));
}

for (const write of [asJson, asYaml]) {
  Deno.test(`metadata written ${write.name} is read back, with versions as text`, async () => {
    await fc.assert(
      fc.asyncProperty(dist, async (given) => {
        const meta = await parseMeta(write(given));
        assert.deepEqual([meta?.name, meta?.version, meta?.dynamic], ["Foo", given.version, given.dynamic]);
        for (const phase of ["runtime", "build", "configure"] as const) {
          const ranges = Object.entries(given[phase]).map(([module, text]) => [module, formatRange(parseRange(text))]);
          assert.deepEqual(needsOf(meta, phase), Object.fromEntries(ranges));
        }
      }),
      SEEDED,
    );
  });
}

Deno.test("damaged metadata is none, or has the right shape", async () => {
  const keys = fc.constantFrom(
    ...["name", "version", "original", "dynamic_config", "x_static_install", "x_use_unsafe_inc", "optional_features"],
    ...["prereqs", "runtime", "requires", "Foo", "toString", "__proto__"],
  );
  const leaf = fc.constantFrom<unknown>(null, true, 1, "", ">", [], { Foo: { original: { toString: 1 } } });
  const values = fc.oneof(leaf, fc.dictionary(keys, fc.dictionary(keys, leaf)));
  const misshapen = fc.dictionary(keys, values).map((table) => JSON.stringify(table));
  await fc.assert(
    fc.asyncProperty(fc.oneof(damaged(dist.map(asJson)), damaged(dist.map(asYaml)), misshapen), async (text) => {
      const meta = await parseMeta(text);
      for (const field of [meta?.name, meta?.version]) assert(field === undefined || typeof field === "string");
      await orRefused(() => needsOf(meta, "runtime", "build"));
    }),
    SEEDED,
  );
});

Deno.test("metadata that is huge, deep or full of aliases is got through", async () => {
  const aliases = Array.from({ length: 40 }, (_, i) => `k${i + 1}: &k${i + 1} [*k${i}, *k${i}]\n`).join("");
  for (const text of [`k0: &k0 x\n${aliases}`, '{"a":'.repeat(1e5), "\n".repeat(2e5), `a: >1${" ".repeat(2e5)}'`]) {
    assert.equal((await parseMeta(text))?.name, undefined);
  }
});

Deno.test("the faults of old generators lose only their own value", async () => {
  const meta = await parseMeta(`---
abstract: Foo: a tool
name: Foo::Bar
version: !!perl/hash:version
  original: v1.2.3
dynamic_config: ~
optional_features:
  - extra:
      requires:
        Extra: 1
requires:
  Blank:
  Null: ~
  Odd: 1.0a
  Range: >= 1.2, < 2 # not yet 2
  not a module: 1
`);
  assert.deepEqual([meta?.name, meta?.version, meta?.dynamic], ["Foo-Bar", "v1.2.3", true]);
  assert.deepEqual(needsOf(meta, "runtime"), { Blank: "0", Null: "0", Odd: "0", Range: ">= 1.2, < 2" });
  assert.deepEqual(Object.keys(meta?.features ?? {}), ["extra"]);
  assert.equal((await parseMeta("name: Foo\nversion: ~\n"))?.version, undefined);
});

Deno.test("the ranges of several phases are merged, and it is an error if nothing is left", async () => {
  const meta = await parseMeta("requires:\n  A: 1\nbuild_requires:\n  A: < 2\ntest_requires:\n  A: 3\n");
  assert.deepEqual(needsOf(meta, "runtime", "build"), { A: ">= 1, < 2" });
  assert.throws(() => needsOf(meta, "build", "test"), { code: "conflict" });
});

Deno.test("META.json comes before META.yml, unless it is broken", async () => {
  using temp = tempFolder();
  assert.equal(await readMeta(temp.path, "META"), undefined);
  writeFiles(temp.path, { "META.json": '\ufeff{"name": "Json"}', "META.yml": "name: Yaml\r\n" });
  assert.equal((await readMeta(temp.path, "META"))?.name, "Json");
  writeFiles(temp.path, { "META.json": '{"name": ' });
  assert.equal((await readMeta(temp.path, "META"))?.name, "Yaml");
});
