import assert from "node:assert/strict";
import type { Options } from "../../../mod.ts";
import { PERL, record } from "../../support/facts.ts";
import { fails, sandbox } from "../../support/sandbox.ts";
import { testersServer } from "../../support/testers.ts";

/** A sandbox whose every submission goes to a server of its own. */
async function reporting(options: Options = {}) {
  const server = testersServer();
  const box = await sandbox({ reporter: "Zoë <z@example.org>", ...options, submitTo: server.url });
  return {
    ...box,
    server,
    states: async (more: Options = {}) => (await box.root.facts.submit([], more)).reports.map(({ state }) => state),
    async [Symbol.asyncDispose]() {
      await box[Symbol.asyncDispose]();
      await server[Symbol.asyncDispose]();
    },
  };
}

for (const transport of ["v3", "metabase"] as const) {
  Deno.test(`${transport}: a report is sent once, with the bytes that a dry run prints`, async () => {
    await using box = await reporting({ transport });
    record(box, "Moo-1.0");
    const flags = ["--reporter=Zoë <z@example.org>", "--transport", transport, "--submit-to", box.server.url];
    const { stdout } = await box.rs("facts", "submit", "--dry", ...flags);
    assert.equal(box.server.seen.length, 0);
    assert.deepEqual(await box.states(), ["sent"]);
    const { line, body } = box.server.seen.at(-1)!;
    assert.ok(stdout.startsWith(`${line.replace(" ", ` ${box.server.url}`)}\n`), stdout);
    assert.ok(stdout.includes(`\n\n${body}\n`));
    assert.match(body, /Carp.*1\.52/);
    assert.deepEqual(await box.states({ force: true }), []);
    assert.equal(box.server.seen.filter(({ status }) => status === 201).length, 1);
  });

  Deno.test(`${transport}: a refused report stays queued, and is not redirected`, async () => {
    await using box = await reporting({ transport });
    record(box, "Moo-1.0");
    for (const status of [400, 500, 307, 200]) {
      box.server.interfere = () => status;
      assert.deepEqual(await box.states(), ["failed"]);
    }
    assert.equal(box.server.seen.length, 4);
    box.server.interfere = undefined;
    assert.deepEqual(await box.states(), ["sent"]);
  });
}

Deno.test("an unknown reporter is registered once, with a secret that is never shown", async () => {
  await using box = await reporting({ transport: "metabase" });
  record(box, "A-1");
  record(box, "B-1");
  await box.states();
  assert.deepEqual(box.server.seen.map(({ status }) => status), [401, 404, 200, 201, 201]);
  const file = `${box.env.RS_HOME}/metabase.secret`;
  assert.equal(Deno.statSync(file).mode! & 0o777, 0o600);
  const [[password], secret] = [box.server.users.values(), Deno.readTextFileSync(file).trim()];
  record(box, "C-1", { phases: [{ phase: "test", ok: true, output: secret }] });
  const dry = await box.root.facts.submit([], { dry: true });
  assert.doesNotMatch(JSON.stringify(dry), new RegExp(`${password}|${secret}|Basic \\w`));
  assert.equal(dry.registration[1].body!.replace("[hidden]", password), box.server.seen[2].body);
});

Deno.test("only what is new, valid, made here and about a release is sent", async () => {
  await using box = await reporting();
  await using other = await sandbox();
  record(other, "Theirs-1");
  await other.root.facts.export([], { output: `${box.dir}/theirs` });
  await box.root.facts.import(`${box.dir}/theirs`);
  await box.root.facts.invalidate(record(box, "Invalid-1"));
  record(box, "Local-1", { distfile: undefined });
  record(box, "Hung-1", { withheld: "a command was ended by a signal" });
  for (const more of [{}, {}, { grade: "fail" as const }, { perl: { ...PERL, version: "5.38.0" } }]) {
    record(box, "Moo-1", more);
  }
  assert.deepEqual(await box.states(), ["withheld", "sent", "duplicate", "sent", "sent"]);
  record(box, "Moo-1");
  assert.deepEqual(await box.states({ transport: "metabase" }), ["withheld", "duplicate", "duplicate"]);
  assert.equal(box.server.seen.length, 3);
});

Deno.test("two submitters send each report once between them", async () => {
  await using box = await reporting();
  for (const oid of ["A-1", "B-1", "C-1"]) record(box, oid);
  const second = Promise.withResolvers<string[]>();
  box.server.interfere = () => {
    box.server.interfere = undefined;
    second.resolve(box.states({ force: true }));
  };
  assert.deepEqual([await box.states(), await second.promise], [["sent", "sent", "sent"], []]);
  assert.equal(box.server.seen.length, 3);
});

Deno.test("a report that left with no answer goes again only by force", async () => {
  await using box = await reporting();
  record(box, "Moo-1");
  const stop = new AbortController();
  box.server.interfere = () => void stop.abort();
  await fails(box.states({ signal: stop.signal }), "aborted");
  assert.deepEqual(await box.states(), ["unsure"]);
  box.server.interfere = () => 303;
  assert.deepEqual(await box.states({ force: true }), ["sent"]);
});

Deno.test("reports stay queued while the server is down", async () => {
  await using box = await reporting();
  record(box, "A-1");
  record(box, "B-1");
  const gone = testersServer();
  await gone[Symbol.asyncDispose]();
  assert.deepEqual(await box.states({ submitTo: gone.url }), ["failed", "failed"]);
  assert.deepEqual(await box.states(), ["sent", "sent"]);
});

Deno.test("a report has the fixed variables, and no secret that a test printed", async () => {
  await using box = await reporting();
  const env = { LANG: "C", PERL_CPAN_TOKEN: "made-up-token", PERL5LIB: "/private", PWD: "/a/folder" };
  const output = "made-up-token https://me:word@example.org/ /a/folder";
  record(box, "Moo-1", { phases: [{ phase: "test", ok: true, output }] }, env);
  await box.states();
  const { environment, result } = JSON.parse(box.server.seen[0].body);
  assert.deepEqual(environment.system.variables, { LANG: "C" });
  assert.equal(result.output.test, "[hidden] https://[hidden]@example.org/ /a/folder");
});

Deno.test("nothing is sent without a reporter, or offline", async () => {
  await using box = await reporting({ reporter: undefined });
  record(box, "Moo-1");
  await fails(box.states(), "usage", /need a reporter/);
  await fails(box.states({ reporter: "Zoë" }), "usage", /not an email/);
  await fails(box.states({ reporter: "z@example.org", offline: true }), "usage", /offline/);
  assert.deepEqual(box.server.seen, []);
});
