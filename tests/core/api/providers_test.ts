import assert from "node:assert/strict";
import type { Provider } from "../../../mod.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

Deno.test("providers are asked in order before the cookbooks, and a prefix picks one", async () => {
  const providerOf = (name: string, known: string[]): Provider => ({
    name,
    resolve: (request) => known.includes(request) ? { name: request, version: name } : undefined,
  });
  const providers = [providerOf("one", ["a", "b"]), providerOf("two", ["a", "b", "c"])];
  await using box = await sandbox({ providers, build: { c: { version: "book" }, d: { version: "book" } } });
  await box.root.install(["a", "two:b", "c", "d"]);
  assert.deepEqual((await box.oids()).sort(), ["a-one", "b-two", "c-two", "d-book"]);
  assert.deepEqual((await box.root.uninstall("two:b")).removed, ["b-two"]);
  await fails(box.root.install("one:no.such"), "not-found", /knows one:no.such/);
  const { details } = await fails(box.root.install("twoo:no.such"), "not-found", /no provider twoo/);
  assert.match(details.hint ?? "", /two/);
});

Deno.test("a provider's packages have dependencies and upgrades like any other", async () => {
  let version = "1";
  const mine: Provider = {
    name: "mine",
    resolve: (name) => Promise.resolve({ name, version, depends: name === "app" ? ["mine:lib"] : [] }),
  };
  await using box = await sandbox({ providers: [mine] });
  await box.root.install("mine:app");
  version = "2";
  assert.deepEqual((await box.root.upgrade()).installed, ["lib-2", "app-2"]);
  assert.deepEqual((await box.root.uninstall("app")).removed.sort(), ["app-2", "lib-2"]);
});

Deno.test("a provider that throws, or gives a wrong recipe, is named", async () => {
  await using box = await sandbox();
  const install = (resolve: Provider["resolve"]) =>
    box.root.install("no.such", { providers: [{ name: "mine", resolve }] });
  await fails(install(() => assert.fail("no luck")), "bad-input", /provider mine failed on no.such: no luck/);
  await fails(install(() => ({ name: "a", version: "1", subdir: "/" })), "bad-input", /provider mine: subdir/);
});
