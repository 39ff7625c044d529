import assert from "node:assert/strict";
import { decodeText } from "../../../core/text.ts";
import { fails, run, sandbox } from "../../support/sandbox.ts";

Deno.test("a backslash that is no JavaScript escape reaches bash, and the others keep their meaning", async () => {
  await using box = await sandbox();
  const said: string[] = [];
  await box.root.install({
    name: "a",
    version: "1",
    async make({ $ }) {
      said.push(await $`echo 1.2 | sed 's/\./_/'`.text(), await $`echo baab | sed 's/a\{2\}/${"x"}\&/'`.text());
      said.push(await $`v=1; echo $\{v\} \${v} \$v \"a  b\" '\x41\u{42}\\'`.text());
    },
  });
  assert.deepEqual(said, ["1_2", "bx&b", "1 1 1 a  b AB\\"]);
});

Deno.test("work that a step starts has to succeed, unless the step has dealt with its failure", async () => {
  await using box = await sandbox();
  const install = (make) => box.root.install({ name: "a", version: "1", make });
  await fails(install(({ $ }) => void $`sleep 0.1; exit 3`), "build", /exit 3/);
  await fails(install(({ $ }) => void $`exit 4`.text()), "build", /exit 4/);
  await fails(install(({ $ }) => void $`true`.then(() => $`exit 5`)), "build", /exit 5/);
  await fails(install(({ replace }) => void replace("nowhere", "a", "b")), "not-found", /nowhere/);
  await install(async ({ $ }) => {
    $`exit 1`.catch(() => {});
    $`exit 1`.noThrow();
    await assert.rejects(async () => await $`exit 1`);
  });
  const file = box.write({ "t.ts": 'export default { name: "t", version: "1", test({ $ }) { $`exit 1`; } };' });
  await fails(box.root.install(file), "test");
});

Deno.test("replace changes every match and nothing else, and fails when there is none", async () => {
  await using box = await sandbox();
  const latin1 = (text: string) => Uint8Array.from(text, (it) => it.charCodeAt(0));
  const recipe = (from: string) =>
    box.recipe("a-1", { f: latin1("\xe9 a.b axb a.b\r\nv=1\r\n") }, {
      async preConfigure({ replace, $ }) {
        await $`chmod 555 files/f`;
        await replace("files/f", from, "$&");
        await replace("files/f", /v=(\d)/, "w=$1");
      },
    });
  await fails(box.root.install(recipe("absent")), "build", /found no "absent" in .*files\/f/);
  await box.root.install(recipe("a.b"));
  assert.deepEqual(Deno.readFileSync(`${box.root.path}/f`), latin1("\xe9 $& axb $&\r\nw=1\r\n"));
  assert.equal((await box.root.which("f")).file.mode, 0o555);
});

Deno.test("a variable that no shell will expand, a stray byte and an empty patch are reported", async () => {
  await using box = await sandbox();
  box.write({ "src/Makefile": "all install:;", "empty.patch": "\n" });
  const text =
    'export default { name: "a", version: "1", source: { dir: "src" }, make: ["A=$PREFIX/x", "B=$(PREFIX)"],' +
    ' postMakeInstall: "touch $PREFIX/café" };';
  const encode = (text: string) => new TextEncoder().encode(text);
  await box.root.install(box.write({ "a.ts": Uint8Array.from([...encode("// Ren"), 0xe9, ...encode(`\n${text}`)]) }));
  assert.deepEqual(box.files(), { "café": "" });
  assert.equal(box.warnings().length, 2);
  assert.match(box.warnings().join("\n"), /a\.ts:1 has a byte that is not UTF-8.*\$PREFIX in the make argument A=/s);
  assert.equal(decodeText(Uint8Array.of(0xab, 0xc9, 0xbb, 0xe9)), "«É»é");
  await fails(
    box.root.install(box.recipe("b-1", {}, { patches: [`${box.dir}/empty.patch`] })),
    "bad-input",
    /empty\.patch is empty/,
  );
});

Deno.test("libraries in lib64 and the multiarch folder are found, and --strip keeps appended data", async () => {
  await using box = await sandbox({ strip: true });
  const folders = ["lib64", `lib/${Deno.build.arch}-linux-gnu`];
  await box.root.install({
    name: "app",
    version: "1",
    depends: folders.map((folder, index) => ({
      name: `l${index}`,
      version: "1",
      makeInstall:
        `mkdir -p $PREFIX/${folder}; echo 'int f${index}() { return 0; }' | cc -shared -xc - -o $PREFIX/${folder}/libl${index}.so`,
    })),
    make: `echo 'int f0(), f1(); int main() { return f0() + f1(); }' | cc -g -xc - -o app -ll0 -ll1
      echo 'int main() {}' | cc -xc - -o lost -Wl,--dynamic-linker=/lib/ld-none.so.1`,
    makeInstall: "cp app packed; echo PAYLOAD-OF-THE-PROGRAM >> packed; install -Dt $PREFIX/bin app packed lost",
  });
  assert.equal((await run([`${box.root.path}/bin/app`])).code, 0);
  assert.match(box.files()["bin/packed"], /PAYLOAD-OF-THE-PROGRAM\n$/);
  assert.doesNotMatch(box.files()["bin/app"], /debug_info/);
  assert.deepEqual(box.warnings().filter((it) => /not stripped/.test(it)).map((it) => it.split(" ")[0]), [
    "bin/packed",
  ]);
  await fails(box.root.exec(["lost"]), "not-found", /lacks its loader \/lib\/ld-none\.so\.1/);
});
