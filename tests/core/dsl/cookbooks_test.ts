import assert from "node:assert/strict";
import { cookbook } from "../../../mod.ts";
import { printModule, tarball } from "../../support/fixtures.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

const writing = (text: string) => ({ version: "1", makeInstall: `echo ${text} > "$PREFIX/${text}"` });

Deno.test("build takes modules, folders and tables, and earlier ones win", async () => {
  await using box = await sandbox();
  const module = box.write({
    "book.ts": printModule({ a: writing("module") }),
    "folder/b.ts": printModule(writing("stem")),
    "folder/any.json": JSON.stringify({ name: "c", ...writing("named") }),
    "folder/table.js": printModule({ a: writing("lost"), d: writing("nested") }),
    "folder/_private.ts": "export const shared = 1;",
    "folder/README.md": "Not a module.",
  });
  const build = [module, `${box.dir}/folder`, { d: writing("lost"), e: writing("table") }];
  await box.root.install(["a", "b", "c", "d", "e"], { build });
  assert.deepEqual(Object.keys(box.files()).sort(), ["module", "named", "nested", "stem", "table"]);
});

Deno.test("a request can name a version", async () => {
  await using box = await sandbox({ build: [{ a: { ...writing("new"), version: "2" } }, { a: writing("old") }] });
  for (const [request, oid] of [["a@1", "a-1"], ["a", "a-2"], ["a-1", "a-1"]]) {
    assert.deepEqual((await box.root.install(request)).installed, [oid]);
  }
});

Deno.test("aliases chain, and borrow the steps but never the source or its patches", async () => {
  await using box = await sandbox();
  const gmp = { ...box.recipe("gmp-6", { from: "gmp" }), patches: ["/no/such.patch"] };
  const build = { gmp, mpfr: "gmp", "m.pc": () => "mpfr" };
  await fails(box.root.install("m.pc", { build }), "not-found", /entry for m.pc has no source/);
  await box.root.compile(await tarball(box, "m.pc-1", { "files/from": "mpc" }), undefined, { build });
  assert.deepEqual([await box.oids(), box.files()], [["m.pc-1"], { from: "mpc" }]);
});

Deno.test("an alias that loops or dangles is an error, even when unused", async () => {
  await using box = await sandbox();
  const ok = writing("ok");
  await fails(box.root.install("ok", { build: { ok, a: "b", b: "a" } }), "bad-input", /loop: a → b → a/);
  await fails(box.root.install("ok", { build: { ok, a: "a" } }), "bad-input", /loop: a → a/);
  const build = box.write({ "book.ts": printModule({ ok, expat: {}, a: "expta" }) });
  const error = await fails(box.root.install("ok", { build }), "bad-input", /book.ts: the alias a → expta leads/);
  assert.match(error.details.hint ?? "", /expat/);
});

Deno.test("functions at both levels are told of bootstrap", async () => {
  await using box = await sandbox();
  const build = cookbook((outer) => ({ a: (inner) => writing(`${outer.bootstrap}-${inner.bootstrap}`) }));
  await box.root.install("a", { build });
  assert.deepEqual(Object.keys(box.files()), ["false-false"]);
  await box.root.install("a", { build, bootstrap: true });
  assert.deepEqual(Object.keys(box.files()), ["true-true"]);
});

Deno.test("an unknown name is answered with the nearest one", async () => {
  await using box = await sandbox({ build: { "no.much": writing("x") } });
  const error = await fails(box.root.install("no.such"), "not-found", /knows no.such/);
  assert.match(error.details.hint ?? "", /no.much/);
});
