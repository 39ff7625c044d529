import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { add } from "../../support/packages.ts";
import { fails, fingerprint, sandbox } from "../../support/sandbox.ts";

function execute(file: string, sql: string): void {
  const db = new DatabaseSync(file);
  db.exec(sql);
  db.close();
}

Deno.test("a ledger of a newer format is refused", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { a: "a" });
  execute(`${box.root.path}/.rs/ledger.db`, "PRAGMA user_version = 99");
  await fails(box.root.list(), "newer-format", /ledger\.db/);
  await fails(box.root.remove("a"), "newer-format", /ledger\.db/);
  assert.deepEqual(box.files(), { a: "a" });
});

Deno.test("a file that is no ledger is refused, and left as it is", async () => {
  await using box = await sandbox();
  box.put({ a: "a" });
  box.write({ "dbs/text": "some text that is long enough to be a header\n".repeat(20) });
  execute(`${box.dir}/dbs/other`, "CREATE TABLE other (x)");
  const before = fingerprint(`${box.dir}/dbs`);
  for (const name of ["text", "other"]) {
    await using root = await box.open({ db: `${box.dir}/dbs/${name}` });
    await fails(root.diff("a-1"), "bad-input", new RegExp(`dbs/${name}`));
  }
  assert.deepEqual(fingerprint(`${box.dir}/dbs`), before);
});
