import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { cpanSandbox } from "./support/cpan.ts";
import { printModule } from "./support/fixtures.ts";
import { CHECKOUT, run } from "./support/sandbox.ts";

/** Copies rs, less these folders of `recipes/` and the lines of `mod.ts` that name them. */
function copyWithout(bundles: string[], copy: string): void {
  for (const path of ["deno.json", "deno.lock", "package.json", "cli", "core", "recipes", "examples"]) {
    cpSync(`${CHECKOUT}/${path}`, `${copy}/${path}`, { recursive: true });
  }
  let lines = Deno.readTextFileSync(`${CHECKOUT}/mod.ts`).split("\n");
  for (const bundle of bundles) {
    Deno.removeSync(`${copy}/recipes/${bundle}`, { recursive: true });
    lines = lines.filter((line) => !line.includes(`/recipes/${bundle}/`) && line.trim() !== `${bundle.toUpperCase()},`);
  }
  Deno.writeTextFileSync(`${copy}/mod.ts`, lines.join("\n"));
}

for (const deleted of [["cpan"], ["cookbook"], ["cpan", "cookbook"]]) {
  Deno.test(`rs works without recipes/${deleted.join(" and recipes/")}`, async (t) => {
    await using box = await cpanSandbox({ "Leaf-1.0": {} });
    const copy = `${box.dir}/rs`;
    copyWithout(deleted, copy);
    const [hasCpan, hasCookbook] = ["cpan", "cookbook"].map((bundle) => !deleted.includes(bundle));
    // The sandbox's profile names a mirror, which is an option of CPAN's.
    const env = { ...box.env, ...!hasCpan && { RS_PROFILE: "" } };
    const start = (program: string, ...args: string[]) =>
      run([Deno.execPath(), "run", "-A", `${copy}/${program}`, ...args], { env, cwd: box.dir });
    async function rs(...args: string[]): Promise<string> {
      const { code, stdout, stderr } = await start("cli/main.ts", ...args);
      assert.equal(code, 0, `rs ${args.join(" ")}: ${stderr}`);
      return stdout;
    }

    await t.step("the library installs from a provider", async () => {
      const { stdout, stderr } = await start("examples/provider.ts", `${box.dir}/other`);
      assert.equal(stdout, "yes\n", stderr);
    });

    await t.step("the command line installs, upgrades and uninstalls a recipe", async () => {
      const write = (version: string): string =>
        box.write({ "tool.ts": printModule(box.recipe(`tool-${version}`, { data: version })) });
      await rs("install", write("1"));
      write("2");
      await rs("upgrade");
      assert.deepEqual(box.files(), { data: "2" });
      await rs("uninstall", "tool");
      assert.deepEqual(box.files(), {});
    });

    await t.step("only the bundles that are left answer", async () => {
      assert.equal(/\bncurses\b/.test(await rs("recipe", "list")), hasCookbook);
      const { code, stderr } = await start("cli/main.ts", "install", "cpan:Leaf");
      assert.deepEqual([code, await box.oids()], hasCpan ? [0, ["Leaf-1.0"]] : [1, []], stderr);
      if (!hasCpan) assert.match(stderr, /there is no provider cpan/);
      assert.match(await rs("help"), /\binstall\b/);
    });
  });
}
