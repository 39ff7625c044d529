import assert from "node:assert/strict";
import { RsError } from "../../../core/error.ts";
import { removeTree } from "../../../core/fs/files.ts";
import { resolveLayout, workFolder } from "../../../core/layout.ts";
import { Journal, type JournalRecord, readJournal } from "../../../core/transaction/journal.ts";
import { saveCopy } from "../../../core/transaction/place.ts";
import { mergeFragments } from "../../../core/transaction/shared_file.ts";
import { fc } from "../../support/property.ts";
import { readFiles, writeFiles } from "../../support/sandbox.ts";
import { tempFolder } from "../../support/tools.ts";

const HEADER = { id: "id", command: "patch a\nb", db: "ledger.db", pool: "pool" };
const notes = fc.array(
  fc.string({ unit: "binary", minLength: 1 }).filter((it) => !/[/\0]|^\.\.?$/.test(it))
    .map((path): JournalRecord => ({ type: "touch", path, former: { kind: "absent" } })),
  { maxLength: 5 },
);

Deno.test("a journal is read back, and one that is torn anywhere gives the notes before the tear", () => {
  using temp = tempFolder();
  const layout = resolveLayout({ root: temp.path, home: temp.path });
  const file = `${workFolder(layout)}/journal`;
  fc.assert(
    fc.property(notes, fc.nat(), fc.uint8Array(), (notes, at, junk) => {
      removeTree(file);
      using journal = new Journal(layout, HEADER);
      for (const note of notes) journal.add(note);
      journal.sync();
      assert.deepEqual(readJournal(layout), { header: { version: 1, ...HEADER }, notes });
      const kept = Deno.readFileSync(file).slice(0, at % Deno.statSync(file).size);
      // After a power cut, the part that was never synced may hold anything.
      Deno.writeFileSync(file, new Uint8Array([...kept, 0, ...junk]));
      const lines = kept.filter((byte) => byte === 10).length;
      assert.deepEqual(readJournal(layout)?.notes, lines > 0 ? notes.slice(0, lines - 1) : undefined);
    }),
    { numRuns: 40 },
  );
});

Deno.test("a journal with a line that is JSON but no note is refused by name", () => {
  using temp = tempFolder();
  const layout = resolveLayout({ root: temp.path, home: temp.path });
  const odd = fc.oneof(
    fc.jsonValue({ maxDepth: 1 }),
    fc.constantFrom({ type: "touch" }, { type: "touch", path: "../x" }),
  );
  fc.assert(fc.property(odd, fc.boolean(), (value, first) => {
    const lines = [...first ? [] : [{ version: 1, ...HEADER }], value].map((line) => `${JSON.stringify(line)}\n`);
    writeFiles(workFolder(layout), { journal: lines.join("") });
    assert.throws(() => readJournal(layout), (error) => error instanceof RsError && /journal/.test(error.message));
  }));
});

const fragments = fc.array(
  fc.string({ unit: fc.constantFrom("a", "b", "\n", "\n\n", " ", "[s]", "\r"), maxLength: 12 }),
);
const linesOf = (text: string): Set<string> => new Set(text.split("\n").filter((line) => line !== ""));

Deno.test("merging shared files neither loses nor invents a line", () => {
  fc.assert(
    fc.property(fragments, (parts) => assert.deepEqual(linesOf(mergeFragments(parts)), linesOf(parts.join("\n")))),
    { numRuns: 500 },
  );
});

Deno.test("a shared file with one part is that part, byte for byte", () => {
  fc.assert(fc.property(fc.string({ unit: "binary" }), (part) => assert.equal(mergeFragments(["", part]), part)));
});

Deno.test("a file is never saved through, or over, one that was saved before", () => {
  using temp = tempFolder();
  writeFiles(temp.path, { link: `-> ${temp.path}/outside`, "outside/": "", file: "file" });
  for (const [from, path] of [["link", "a"], ["file", "a/x"], ["file", "a/x/y"], ["file", "a"]]) {
    saveCopy(`${temp.path}/${from}`, `${temp.path}/saved`, path);
  }
  assert.deepEqual(Object.keys(readFiles(`${temp.path}/saved`)), ["a", "a.2/x", "a.2/x.2/y", "a.3"]);
});
