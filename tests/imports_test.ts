import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { CHECKOUT, readFiles } from "./support/sandbox.ts";

const ALLOWED = { cli: ["cli", "mod.ts"], recipes: ["recipes", "core"], core: ["core"] };

/** Without comments, and without the imports of the recipes that rs writes, which start a string. */
const codeOf = (text: string) => text.replace(/^\s*(\/?\*|\/\/).*|['`]import [^;]*;/gm, "");

const SOURCES = Object.keys(ALLOWED).flatMap((layer) =>
  Object.entries(readFiles(`${CHECKOUT}/${layer}`)).filter(([path]) => path.endsWith(".ts"))
    .map(([path, text]) => ({ path: `${layer}/${path}`, text }))
);

const IMPORTS = SOURCES.flatMap(({ path, text }) =>
  [...codeOf(text).matchAll(/\b(?:(?:import|export) (type )?[^;"]*\bfrom |(import\())"(\.[^"]+|@rs\/build)"/g)]
    .map(([, type, dynamic, to]) => ({
      from: path,
      to: to === "@rs/build" ? "mod.ts" : join(dirname(path), to),
      // A dynamic import runs once both files have loaded, so it closes no cycle.
      atRunTime: !type && !dynamic,
    }))
);

/** A cycle among edges, if they have one. */
function findCycle(edges: { from: string; to: string }[]): string[] | undefined {
  const next = Map.groupBy(edges.filter(({ from, to }) => from !== to), ({ from }) => from);
  const clear = new Set<string>();
  function visit(trail: string[]): string[] | undefined {
    const here = trail.at(-1)!;
    if (trail.indexOf(here) < trail.length - 1) return trail.slice(trail.indexOf(here));
    if (clear.has(here)) return;
    const cycle = (next.get(here) ?? []).values().map(({ to }) => visit([...trail, to])).find(Boolean);
    clear.add(here);
    return cycle;
  }
  return next.keys().map((start) => visit([start])).find(Boolean);
}

for (const [layer, allowed] of Object.entries(ALLOWED)) {
  Deno.test(`${layer}/ imports only from ${allowed.join(", ")}`, () => {
    const imports = IMPORTS.filter(({ from }) => from.startsWith(`${layer}/`));
    assert(imports.length > 0);
    assert.deepEqual(imports.filter(({ to }) => !allowed.includes(to.split("/")[0])), []);
  });
}

Deno.test("no folder imports one that imports it, not even for a type", () => {
  assert.deepEqual(findCycle([{ from: "a", to: "b" }, { from: "b", to: "a" }]), ["a", "b", "a"]);
  // A folder of `core/` or `recipes/` counts with those below it. The files at the top of `core/` are one more.
  const folder = (path: string) => dirname(path).split("/").slice(0, path.startsWith("cli/") ? 1 : 2).join("/");
  assert.equal(findCycle(IMPORTS.map(({ from, to }) => ({ from: folder(from), to: folder(to) }))), undefined);
});

Deno.test("no files import each other at run time", () => {
  assert.equal(findCycle(IMPORTS.filter(({ atRunTime }) => atRunTime)), undefined);
});

Deno.test("core names no bundled provider", () => {
  const naming = SOURCES.filter(({ path, text }) => path.startsWith("core/") && /cpan/i.test(codeOf(text)));
  assert.deepEqual(naming.map(({ path }) => path), []);
});
