import assert from "node:assert/strict";
import { removeTree, walk } from "../../core/fs/files.ts";
import type { RsError } from "../../mod.ts";
import { corpus } from "../support/corpus.ts";
import { fingerprint, sandbox } from "../support/sandbox.ts";

Deno.test("the whole corpus gives the same tree with shortcuts and without", async () => {
  const mirror = `${corpus()}/cpan`;
  const releases = [...walk(`${mirror}/authors/id`)].map(([path]) => path).filter((path) => path.endsWith(".tar.gz"));
  await using box = await sandbox({ mirror, noTest: true, keepGoing: true });

  async function install(noShortcuts: boolean) {
    // At the same paths both times, since compiled code records its build folder.
    for (const folder of [box.root.path, box.env.RS_HOME]) removeTree(folder);
    box.events.length = 0;
    const failed = await box.root.install(releases, { noShortcuts }).then(
      () => [],
      (error: RsError) => [error, ...error.details.others ?? []].map(({ details }) => details.oid).sort(),
    );
    const made = box.events.flatMap((it) =>
      it.type === "output" && /^\$ (make|\S+ \.\/Build)/.test(it.text) ? it.oid : []
    );
    return { failed, oids: (await box.oids()).sort(), tree: fingerprint(box.root.path), made: new Set(made).size };
  }

  const [{ made: few, ...quick }, { made: all, ...ordinary }] = [await install(false), await install(true)];
  console.log(
    `${quick.oids.length} of ${releases.length} installed; make ran for ${few}, against ${all}; failed: ${quick.failed}`,
  );
  assert.deepEqual(quick, ordinary);
  assert(quick.oids.length > releases.length * 0.9);
  assert(few < all / 2);
});
