import assert from "node:assert/strict";
import { type Checksums, parseChecksums } from "../../../recipes/cpan/checksums.ts";
import { fc } from "../../support/property.ts";
import { damaged, orRefused, SEEDED } from "./damage.ts";

const fields = fc.record(
  { sha256: fc.stringMatching(/^[0-9a-f]{64}$/), size: fc.nat().map(String), cpan_path: fc.string() },
  { requiredKeys: [], noNullPrototype: true },
);
const table = fc.array(fc.tuple(fc.string(), fields), { maxLength: 4 }).map((entries): Checksums => new Map(entries));

/** As Data::Dumper writes it. */
function dump(table: Checksums): string {
  const quote = (text: string): string => /^\d+$/.test(text) ? text : `'${text.replace(/['\\]/g, "\\$&")}'`;
  const entries = [...table].map(([name, fields]) =>
    `  ${quote(name)} => {\n${Object.entries(fields).map((pair) => pair.map(quote).join(" => ")).join(",\n")}\n  }`
  );
  return `# CHECKSUMS file written by a test\n$cksum = {\n${entries.join(",\n")}\n};\n`;
}

function sign(text: string): string {
  return `0&&<<''; # this PGP-signed message is also valid perl\n-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA1\n\n` +
    `${text}__END__\n-----BEGIN PGP SIGNATURE-----\n\nAAAA\n-----END PGP SIGNATURE-----\n`;
}

Deno.test("CHECKSUMS are read back, signed or not, with either line ending", () => {
  fc.assert(
    fc.property(table, fc.boolean(), fc.constantFrom("\n", "\r\n"), (table, signed, ending) => {
      const text = (signed ? sign(dump(table)) : dump(table)).replaceAll("\n", ending);
      assert.deepEqual(parseChecksums(text, "CHECKSUMS"), table);
    }),
    SEEDED,
  );
});

Deno.test("damaged CHECKSUMS are refused, or are still a table of text", async () => {
  await fc.assert(
    fc.asyncProperty(damaged(fc.oneof(table.map(dump), table.map(dump).map(sign))), async (text) => {
      const read = await orRefused(() => parseChecksums(text, "CHECKSUMS"));
      for (const fields of read?.values() ?? []) assert(Object.values(fields).every((it) => typeof it === "string"));
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});

Deno.test("a table outside the signed part does not count", () => {
  const text = `$cksum = { 'forged' => {} };\n${sign("$cksum = { 'real' => {} };\n")}`;
  assert.deepEqual([...parseChecksums(text, "CHECKSUMS").keys()], ["real"]);
});

Deno.test("code, a web page and endless filler are not CHECKSUMS", () => {
  const filler = ["\n", "-----BEGIN PGP SIGNED MESSAGE-----\n"].map((line) => line.repeat(2e5));
  for (const text of ["$cksum = { a => print('x') };", "<html>", `$cksum = { '${"x".repeat(2e7)}`, ...filler]) {
    assert.throws(() => parseChecksums(text, "THERE"), { code: "bad-input", message: /^THERE is not/ });
  }
});
