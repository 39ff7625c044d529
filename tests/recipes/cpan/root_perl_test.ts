import assert from "node:assert/strict";
import { findPerl } from "../../../recipes/cpan/perl.ts";
import { cpanSandbox, type Dist, distFiles } from "../../support/cpan.ts";
import { fails, run, writeFiles } from "../../support/sandbox.ts";

/** A sandbox whose cookbook has a `perl` that is a copy of the machine's. */
async function perlSandbox(dists: Record<string, Dist>) {
  const box = await cpanSandbox(dists, { noTest: true });
  const system = findPerl(box.env.RS_HOME).path;
  const perl = (version: string) => ({
    name: "perl",
    version,
    makeInstall: `install -D ${system} "$PREFIX/bin/perl"; echo ${version} > "$PREFIX/perl-version"`,
  });
  return Object.assign(box, { system, own: `${box.root.path}/bin/perl`, perl, build: { perl: perl("1") } });
}

/** A distribution that installs, as `NAME.pl`, the path of the perl that configured it. */
function witness(name: string, more: Dist = {}): Dist {
  return { installer: "Build.PL", prelude: `{ open my $out, ">", "lib/${name}.pl" or die; print $out $^X }`, ...more };
}

function readWitness({ root }: { root: { path: string } }, name: string): string {
  return Deno.readTextFileSync(`${root.path}/lib/perl5/${name}.pl`);
}

Deno.test("modules are built for a perl that the same command brings, stay tied to it, and follow it", async () => {
  await using box = await perlSandbox({
    "Top-1": witness("Top", { requires: { Leaf: "0", perl: "5.008" }, check: `$^X =~ m{root/bin/perl$} or die` }),
    "Leaf-1": {},
    "Other-1": witness("Other"),
  });
  const { root, build } = box;
  const all = ["perl-1", "Leaf-1", "Top-1"];
  assert.deepEqual((await root.install(["cpan:Top", "perl"], { build, dry: true })).built, all);
  assert.deepEqual(box.files(), {});
  assert.deepEqual((await root.install(["cpan:Top", "perl"], { build })).built, all);
  assert.equal(box.events.filter((it) => it.type === "installed").length, 3);
  assert.equal(readWitness(box, "Top"), box.own);
  assert.equal((await run(["sh", "-c", "perl -MTop -e 'print $^X'"], { env: await root.env() })).stdout, box.own);
  assert.deepEqual((await root.install(["Top", "perl"], { build })).installed, []);
  const { cells: [cell] } = await root.test("Top");
  assert.deepEqual([cell.grade, cell.perl?.path], ["pass", box.own]);

  await root.install("Other", { perl: box.system });
  assert.equal(readWitness(box, "Other"), box.system);
  await fails(root.install("Leaf", { perl: box.system }), "conflict", /Leaf-1 serves the root's own perl/);
  await root.uninstall("Other");

  box.publish({ "Leaf-2": {} });
  const next = ["Leaf-1", "Top-1", "perl-2"];
  assert.deepEqual((await root.install(box.perl("2"), { dry: true })).built.sort(), next);
  assert.deepEqual((await root.install(box.perl("2"))).built.sort(), next);
  assert.deepEqual((await root.install("Leaf@1", { latest: true, build: { perl: box.perl("3") } })).installed, []);
  await root.uninstall(["perl", "Leaf"]);
  assert.deepEqual(await box.installed(), next);
  await root.uninstall("Top");
  assert.deepEqual(box.files(), {});
});

Deno.test("a perl that comes to stay takes over the root's modules, and one that only builds does not", async () => {
  await using box = await perlSandbox({ "Top-1": witness("Top", { requires: ["Leaf"] }), "Leaf-1": {} });
  const { root, build } = box;
  await root.install([box.recipe("tool-1", {}, { buildDepends: ["perl"] }), "Top"], { build });
  assert.deepEqual(await box.installed(), ["Leaf-1", "Top-1", "tool-1"]);
  assert.equal(readWitness(box, "Top"), box.system);

  writeFiles(`${box.dir}/gone`, distFiles("Gone-1", { installer: "Build.PL", files: { "lib/auto/Gone/Gone.so": "" } }));
  await root.install(`${box.dir}/gone`);
  Deno.removeSync(`${box.dir}/gone`, { recursive: true });
  await fails(root.install("perl", { build }), "needed", /Gone-1 would have to be built again.* now perl-1/);
  assert.equal(readWitness(box, "Top"), box.system);
  await root.uninstall("Gone");

  assert.deepEqual((await root.install("perl", { build, dry: true })).installed.sort(), ["Leaf-1", "Top-1", "perl-1"]);
  await root.install("perl", { build });
  assert.equal(readWitness(box, "Top"), box.own);
  assert.match(box.warnings().join(), /built again for perl-1/);
  assert.deepEqual((await root.direct()).map(({ oid }) => oid).sort(), ["Top-1", "perl-1", "tool-1"]);
});

Deno.test("a recipe that needs a perl and a module gets the module for that perl", async () => {
  await using box = await perlSandbox({ "Leaf-1": witness("Leaf") });
  const make = 'test "$(cat "$PREFIX/lib/perl5/Leaf.pl")" = "$PREFIX/bin/perl"';
  await box.root.install(box.recipe("app-1", {}, { depends: ["cpan:Leaf", box.perl("1")], make }));
  assert.deepEqual(await box.installed(), ["Leaf-1", "app-1", "perl-1"]);
});

Deno.test("a project's modules go with the perl that it lists, or no longer lists", async () => {
  await using box = await perlSandbox({ "Leaf-1": witness("Leaf") });
  async function sync(...packages: unknown[]): Promise<string> {
    box.write({ "project/rs.config.ts": `export default ${JSON.stringify({ packages, noTest: true })};` });
    const { code, stderr } = await box.rs("sync", "project", "--mirror", box.mirror, "--root", "project/local");
    assert.equal(code, 0, stderr);
    return readWitness({ root: { path: `${box.dir}/project/local` } }, "Leaf");
  }
  assert.equal(await sync("cpan:Leaf", box.perl("1")), `${box.dir}/project/local/bin/perl`);
  assert.equal(await sync("cpan:Leaf"), box.system);
  assert.throws(() => Deno.statSync(`${box.dir}/project/local/bin/perl`));
});

Deno.test("perl is never a module, a prerequisite never the recipe, and a module takes a recipe's range", async () => {
  await using box = await perlSandbox({ "Modern-1": { requires: { perl: "5.900" } }, "Leaf-2.1": {} });
  const { root, build } = box;
  for (const request of ["perl@5.8.1", "perl-5.8.1", "perl@>=6", "perl~5"]) {
    await fails(root.install(request, { build }), "not-found", /^No recipe (meets|or provider)/);
  }
  await fails(root.install("Modern", { build }), "unsupported", /needs perl/);
  await fails(root.install("Leaf@>=3"), "not-found", /wanted at 3, but the mirror has 2.1/);
  await fails(root.install("Leaf@^2"), "usage", /no range of Perl versions/);
  assert.deepEqual((await root.install(["Leaf@>=2 <3", "cpan:Leaf@=2.1"])).installed, ["Leaf-2.1"]);
});
