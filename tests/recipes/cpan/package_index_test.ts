import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { PackageIndex, parsePackages, type Row, type Validators } from "../../../recipes/cpan/package_index.ts";
import { isReleasePath } from "../../../recipes/cpan/release.ts";
import { fc } from "../../support/property.ts";
import { tempFolder } from "../../support/tools.ts";
import { damaged, orRefused, SEEDED } from "./damage.ts";

// Few letters, so that names are often each other's prefixes or differ only in case.
const module = fc.stringMatching(/^[AaB_]{1,3}(::[Aa0]{1,2}){0,2}$/);
const row: fc.Arbitrary<Row> = fc.record({
  module,
  version: fc.constantFrom(undefined, "1.10", "v1.2.3"),
  path: fc.constantFrom("Foo", "sub/Foo", "x".repeat(400), "語".repeat(450)).map((it) => `A/AU/AUTHOR/${it}-1.tgz`),
}, { noNullPrototype: true });
const rows = fc.uniqueArray(row, { selector: (it) => it.module, maxLength: 60, size: "max" });

function textOf(rows: Row[], padding = "  "): string {
  const lines = rows.map(({ module, version = "undef", path }) => `${[module, version, path].join(padding)}\n`);
  return `File: 02packages.details.txt\nLine-Count: ${rows.length}\n\n${lines.join("")}`;
}

function indexOf(folder: string, content: string | Uint8Array, validators: Validators = {}): PackageIndex {
  Deno.writeFileSync(`${folder}/source`, typeof content === "string" ? new TextEncoder().encode(content) : content);
  return PackageIndex.create(`${folder}/index`, `${folder}/source`, "THERE", validators);
}

Deno.test("an index is read back in any order and padding", () => {
  fc.assert(
    fc.property(rows, fc.constantFrom(" ", "\t", "     "), (rows, padding) => {
      assert.deepEqual([...parsePackages(textOf(rows, padding), "THERE").values()], rows);
    }),
    SEEDED,
  );
});

Deno.test("the first row for a module counts, and comments and paths that lead outside are dropped", () => {
  const text = "Foo 1 A/a.tgz a comment\nFoo 2 A/b.tgz\nBar 1 ../c.tgz\nBaz 1\n";
  assert.deepEqual([...parsePackages(text, "THERE").values()], [{ module: "Foo", version: "1", path: "A/a.tgz" }]);
});

Deno.test("a lookup finds what a linear scan finds", () => {
  using temp = tempFolder();
  fc.assert(
    fc.property(rows, fc.array(module), fc.constantFrom(0, 400, 3500, 9000), (rows, others, etagLength) => {
      using index = indexOf(temp.path, textOf(rows), { etag: "e".repeat(etagLength) });
      for (const name of [...rows.map((it) => it.module), ...others, "", "~"]) {
        assert.deepEqual(index.find(name), rows.find((it) => it.module === name));
      }
    }),
    { ...SEEDED, numRuns: 100 },
  );
});

Deno.test("a lookup finds what a linear scan finds among 250,000 rows", () => {
  using temp = tempFolder();
  const nameOf = (number: number): string => `${"AaZz_"[number % 5]}${number.toString(36).replace(/^../, "$&::M")}`;
  const rows = Array.from({ length: 250_000 }, (_, i) => ({ module: nameOf(i), version: `${i}`, path: `A/${i}.tgz` }));
  using index = indexOf(temp.path, gzipSync(textOf(rows), { level: 1 }));
  const all = index.rows();
  assert.equal(all.length, rows.length);
  const names = new Set(fc.sample(fc.nat(300_000).map(nameOf), { ...SEEDED, numRuns: 2000, unbiased: true }));
  const scanned = new Map(rows.filter((it) => names.has(it.module)).map((it) => [it.module, it]));
  for (const name of names) assert.deepEqual(index.find(name), scanned.get(name));
  for (const row of [...all.slice(0, 500), ...all.slice(-500)]) assert.deepEqual(index.find(row.module), row);
});

Deno.test("a damaged index is refused, or keeps only sound rows", async () => {
  using temp = tempFolder();
  await fc.assert(
    fc.asyncProperty(damaged(fc.array(row, { maxLength: 4 }).map((rows) => textOf(rows))), async (text) => {
      using index = await orRefused(() => indexOf(temp.path, text));
      for (const row of index?.rows() ?? []) {
        assert(isReleasePath(row.path));
        assert.deepEqual(index?.find(row.module), row);
      }
    }),
    SEEDED,
  );
});

Deno.test("an index that is cut short, empty or a web page is an error that names it", () => {
  using temp = tempFolder();
  for (const content of [gzipSync(textOf([])).subarray(0, 30), "", "<html>\n\n<p>Please log in</p>"]) {
    assert.throws(() => indexOf(temp.path, content), { code: "bad-input", message: /^THERE is/ });
  }
});

Deno.test("a cached index that is cut short anywhere is not opened", () => {
  using temp = tempFolder();
  using index = indexOf(temp.path, "Foo 1 A/a.tgz\n");
  for (let size = Deno.statSync(index.path).size - 1; size >= 0; size--) {
    Deno.truncateSync(index.path, size);
    assert.equal(PackageIndex.open(index.path), undefined);
  }
});
