import assert from "node:assert/strict";
import { CONFINED } from "../../support/namespaces.ts";
import { fails, type Sandbox, sandbox } from "../../support/sandbox.ts";

function writeModule(box: Sandbox, steps: string, top = ""): string {
  return box.write({ "recipes/p.ts": `${top}\nexport default { name: "p", version: "1", ${steps} };` });
}

for (const capture of ["auto", "scan"] as const) {
  Deno.test(`function steps share their module's state, in a process of their own, with capture ${capture}`, async () => {
    await using box = await sandbox({ capture });
    const file = writeModule(
      box,
      `make() { words.push("Deno.env.get('X')"); }, makeInstall({ prefix }) { Deno.writeTextFileSync(prefix + "/p", words + " " + (Deno.pid === ${Deno.pid})); }`,
      "const words: string[] = [];",
    );
    await box.root.install(file);
    assert.deepEqual(box.files(), { p: "Deno.env.get('X') false" });
    assert.deepEqual((await box.root.install(file)).built, []);
  });
}

Deno.test("a timeout ends a function that never yields", async () => {
  await using box = await sandbox();
  await fails(box.root.install(writeModule(box, "make() { for (;;); }"), { timeout: 1 }), "timeout");
});

Deno.test("a function that exits fails its build, and not rs", async () => {
  await using box = await sandbox();
  await fails(box.root.install(writeModule(box, "make() { Deno.exit(0); }")), "build");
});

Deno.test("the sandbox holds a function, and so does the overlay", CONFINED, async () => {
  await using box = await sandbox();
  const escape = `() { Deno.writeTextFileSync("${box.dir}/escaped", ""); }`;
  await fails(box.root.install(writeModule(box, `make${escape}`), { sandbox: true }), "build");
  await fails(box.root.install(writeModule(box, `makeInstall${escape}`)), "build");
  assert.throws(() => Deno.statSync(`${box.dir}/escaped`));
});

Deno.test("a function that uses the network is built every time, and so is a closure", async () => {
  await using box = await sandbox();
  let served = 0;
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => new Response(`${++served}`));
  const file = writeModule(
    box,
    `async makeInstall({ prefix }) { Deno.writeTextFileSync(prefix + "/p", await (await fetch("http://127.0.0.1:${server.addr.port}")).text()); }`,
  );
  const closure = {
    name: "c",
    version: "1",
    makeInstall: ({ prefix }) => Deno.writeTextFileSync(`${prefix}/c`, `${served}`),
  };
  for (const count of ["1", "2"]) {
    await box.root.install(file);
    await box.root.install(closure);
    assert.deepEqual(box.files(), { p: count, c: count });
  }
});

Deno.test("a function that starts a program by itself is built every time", async () => {
  await using box = await sandbox();
  const file = writeModule(
    box,
    `makeInstall({ prefix }) { new Deno.Command("/bin/sh", { args: ["-c", ": > " + prefix + "/p"] }).outputSync(); }`,
  );
  for (const _ of [1, 2]) assert.deepEqual((await box.root.install(file)).built, ["p-1"]);
});
