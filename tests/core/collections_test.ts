import assert from "node:assert/strict";
import { PathSet } from "../../core/collections/path_set.ts";
import { Spool } from "../../core/collections/spool.ts";
import { ancestorsOf, nameOf, parentOf } from "../../core/paths.ts";
import { fc } from "../support/property.ts";

const name = fc.string({
  unit: fc.constantFrom("a", "b", ".", "-", "0", "é", "\uef80", "😀"),
  minLength: 1,
  maxLength: 3,
});
const path = fc.array(name, { minLength: 1, maxLength: 4 }).map((names) => names.join("/"));

Deno.test("a set of paths does what a Set does", () => {
  fc.assert(
    fc.property(fc.array(path, { maxLength: 200, size: "max" }), path, (paths, other) => {
      const [set, model] = [new PathSet(paths), [...new Set(paths)]];
      assert.deepEqual([...set], model);
      assert.deepEqual([...set.reversed()], model.toReversed());
      for (const it of [other, `/${other}`, ...paths]) assert.equal(set.indexOf(it), model.indexOf(it));
      for (const folder of [parentOf(other), ...paths.map(parentOf)]) {
        assert.deepEqual(set.namesIn(folder).sort(), model.filter((it) => parentOf(it) === folder).map(nameOf).sort());
      }
      assert.deepEqual(
        [...set.sortWithFolders()],
        [...new Set(paths.flatMap((it) => [...ancestorsOf(it), it]))].sort(),
      );
    }),
    { seed: 1 },
  );
});

Deno.test("a spool gives back what it was given, also once that is packed", () => {
  const items = Array.from({ length: 40_000 }, (_, index) => ({ index, text: `é\ud800${index}` }));
  const spool = new Spool<unknown>();
  for (const item of items) spool.push(item);
  assert.deepEqual([...spool], items);
  for (let index = items.length - 1; index >= 0; index -= 97) assert.deepEqual(spool.at(index), items[index]);
});
