// Each marked line has to fail the type check, which types_test.ts runs.
import { cookbook, type Provider, recipe, type Root } from "../../../mod.ts";

const base = { name: "a", version: "1" };

recipe({ ...base, configure: ["--x"], make: false, postMake: "true", test: ({ $, jobs }) => $`x ${jobs} ${["y"]}` });
recipe(({ bootstrap }) => ({ ...base, source: { url: ["a", "b"] }, configure: bootstrap ? ["--x"] : [] }));
cookbook(({ prefix }) => ({ a: { make: [prefix] }, b: "a", c: ({ bootstrap }) => bootstrap ? "a" : {} }));

// @ts-expect-error: a recipe has a version
recipe({ name: "a" });
// @ts-expect-error: a version is text
recipe({ name: "a", version: 1.1 });
// @ts-expect-error: no such key
recipe({ ...base, postmake: "true" });
// @ts-expect-error: a hook has no default to add arguments to
recipe({ ...base, postMake: ["check"] });
// @ts-expect-error: true is no step
recipe({ ...base, make: true });
// @ts-expect-error: no such style
recipe({ ...base, style: "scons" });
// @ts-expect-error: one kind of source at a time
recipe({ ...base, source: { url: "a", git: "b" } });
// @ts-expect-error: a folder has no hash
recipe({ ...base, source: { dir: ".", sha256: "" } });
// @ts-expect-error: dependencies are a list
recipe({ ...base, depends: "b" });
// @ts-expect-error: a step is given no such thing
recipe({ ...base, make: ({ cwd }) => cwd });
// @ts-expect-error: $ takes no undefined
recipe({ ...base, make: ({ $ }) => $`x ${undefined}` });
// @ts-expect-error: an entry's keys are checked too
cookbook({ a: { postmake: "true" } });
// @ts-expect-error: no such option
cookbook(({ boot }) => ({ a: { make: [boot] } }));

// @ts-expect-error: a provider gives a whole recipe
export const provider: Provider = { name: "p", resolve: (name) => ({ name }) };
// @ts-expect-error: a call cannot move the root
export const moved = (root: Root): unknown => root.install("a", { root: "/" });
