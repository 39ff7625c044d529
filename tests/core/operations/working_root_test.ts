import assert from "node:assert/strict";
import { removeTree } from "../../../core/fs/files.ts";
import { seeded } from "../../support/aftermath.ts";
import { library, program, writeRecipe } from "../../support/cookbooks.ts";
import { fingerprint, run, sandbox } from "../../support/sandbox.ts";

const RUNS = Number(Deno.env.get("RS_RUNS") ?? 2);
const SEED = Number(Deno.env.get("RS_SEED") ?? 1);

/** Each program, and the library that it prints the value of. */
const PROGRAMS = { one: "x", two: "x", three: "y" };

for (let seed = SEED; seed < SEED + RUNS; seed++) {
  Deno.test(`every program starts after random upgrades, edits and deletions, from seed ${seed}`, async () => {
    await using box = await sandbox();
    const random = seeded(seed);
    const pick = <T>(items: T[]): T => items[Math.floor(random() * items.length)];
    const build = `${box.dir}/book`;
    const libraries: Record<string, { version: number; value: number }> = {};
    const offer = (name: string, version: number): void => {
      libraries[name] = { version, value: Math.floor(random() * 1000) };
      writeRecipe(box, `book/${name}.json`, library(name, String(version), libraries[name].value));
    };
    for (const name of ["x", "y"]) offer(name, 1);
    for (const [name, lib] of Object.entries(PROGRAMS)) writeRecipe(box, `book/${name}.json`, program(name, lib));
    const direct = async () => (await box.root.direct()).map(({ name }) => name).filter((name) => name in PROGRAMS);
    const log: string[] = [];

    const moves = {
      install: () => box.root.install(pick(Object.keys(PROGRAMS)), { build }),
      installLibrary: () => box.root.install(pick(["x", "y"]), { build }),
      uninstall: async () => (await direct()).length > 1 && box.root.uninstall(pick(await direct())),
      release: (name = pick(["x", "y"])) => offer(name, libraries[name].version + 1),
      edit: (name = pick(["x", "y"])) => offer(name, libraries[name].version),
      adopt: () => box.root.adopt(),
      async upgrade() {
        await box.root.upgrade();
        for (const name of await direct()) {
          const { stdout } = await run([`${box.root.path}/bin/${name}`]);
          assert.equal(stdout, String(libraries[PROGRAMS[name]].value), log.join(" "));
        }
      },
      async delete() {
        removeTree(`${box.root.path}/${pick([...Object.keys(fingerprint(box.root.path)), ".rs/pool"])}`);
        await box.root.install((await box.root.direct()).map(({ name }) => name));
      },
    };
    await box.root.install(["one", "three"], { build });
    for (let turn = 0; turn < 12; turn++) {
      log.push(pick([...Object.keys(moves), "upgrade", "release"]));
      await moves[log.at(-1)!]();
      for (const name of await direct()) {
        assert.equal((await run([`${box.root.path}/bin/${name}`])).code, 0, log.join(" "));
      }
      assert.deepEqual(await box.root.verify(), { added: [], changed: [], missing: [] }, log.join(" "));
    }
  });
}
