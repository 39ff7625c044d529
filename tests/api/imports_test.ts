import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { CHECKOUT, readFiles } from "../support/sandbox.ts";

const ALLOWED = {
  cli: ["cli", "mod.ts"],
  api: ["api", "recipes", "core"],
  recipes: ["recipes", "core"],
  core: ["core"],
};

/** Without comments, and without the imports of the recipes that rs writes, which start a string. */
const codeOf = (text: string) => text.replace(/^\s*(\/?\*|\/\/).*|['`]import [^;]*;/gm, "");

for (const [layer, allowed] of Object.entries(ALLOWED)) {
  Deno.test(`${layer}/ imports only from ${allowed.join(", ")}`, () => {
    const modules = Object.entries(readFiles(`${CHECKOUT}/${layer}`)).filter(([path]) => path.endsWith(".ts"));
    const imports = modules.flatMap(([path, text]) =>
      [...codeOf(text).matchAll(/\b(?:from|import)\s*\(?\s*"(\.[^"]+|@rs\/build)"/g)]
        .map(([, to]) => ({ path, to: to === "@rs/build" ? "mod.ts" : join(layer, dirname(path), to) }))
    );
    assert(imports.length > 0);
    assert.deepEqual(imports.filter(({ to }) => !allowed.includes(to.split("/")[0])), []);
  });
}
