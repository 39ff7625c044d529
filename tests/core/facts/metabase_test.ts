import assert from "node:assert/strict";
import { z } from "../../../core/dsl/schema.ts";
import { factType } from "../../../mod.ts";
import { METABASE, record } from "../../support/facts.ts";
import { run, sandbox } from "../../support/sandbox.ts";

const NAME = factType({ name: "Metabase-User-FullName", schema: z.string() });
const CLASSES = String.raw`use utf8; use JSON::PP; use Metabase::User::Profile; use Metabase::User::Secret;
  package Rs::TestResult { use parent 'Metabase::Fact::Hash' }
  package CPAN::Testers::Fact::TestSummary {
    use parent 'Metabase::Fact::Hash'; sub required_keys { qw(grade osname osversion archname perl_version) }
  }
  package CPAN::Testers::Fact::LegacyReport {
    use parent 'Metabase::Fact::Hash'; sub required_keys { CPAN::Testers::Fact::TestSummary::required_keys, 'textreport' }
  }
  package CPAN::Testers::Report {
    use parent 'Metabase::Report'; sub report_spec { +{ map { ("CPAN::Testers::Fact::$_" => 1) } qw(TestSummary LegacyReport) } }
  }`;

async function perl(code: string, ...args: string[]): Promise<string> {
  const { code: status, stdout, stderr } = await run(["perl", "-e", CLASSES + code, ...args]);
  assert.equal(status, 0, stderr);
  return stdout;
}

Deno.test("Metabase::Fact loads an export, and writes it back as the same facts", METABASE, async () => {
  await using box = await sandbox();
  record(box, "Foo-Bar-1.10-TRIAL");
  record(box, "local-1", { distfile: undefined });
  await box.root.facts.add(NAME, "perl:///commit/abc123", "Zoë ☃");
  const [output, again] = [`${box.dir}/out.jsonl`, `${box.dir}/again.jsonl`];
  await box.root.facts.export([], { output });
  const seen = await perl(
    `open my $again, '>', pop; my @facts = map { Metabase::Fact->from_json($_) } <>; print $again $_->as_json for @facts;
     print JSON::PP->new->ascii->encode([map { [$_->guid, $_->content, $_->resource_metadata] } reverse @facts])`,
    ...[output, again],
  );
  const ours = (await box.root.facts.search([], { factTypes: [NAME] })).map(({ guid, content, fields }) => {
    const resource = Object.entries(fields).filter(([name]) => name.startsWith("resource."));
    return [guid, content, Object.fromEntries(resource.map(([name, value]) => [name.split(".")[1], value]))];
  });
  assert.deepEqual(JSON.parse(seen), ours);
  assert.equal((await box.root.facts.import(again)).unchanged.length, 3);
});

Deno.test("what Metabase::Fact saves is imported", METABASE, async () => {
  await using box = await sandbox({ factTypes: [NAME] });
  const source = await perl(`
    my $profile = Metabase::User::Profile->create(full_name => 'Zoë ☃', email_address => 'z@example.org');
    print $_->as_json for $profile, ($profile->facts)[0];`);
  const { added } = await box.root.facts.import(box.write({ "theirs.json": source }));
  assert.equal((await box.root.facts.show(added[1])).content, "Zoë ☃");
  assert.deepEqual(await box.root.facts.export(added[0]), [JSON.parse(source.split(/(?<=\})(?=\{)/)[0])]);
});

Deno.test("Metabase::Fact accepts a report and a registration", METABASE, async () => {
  await using box = await sandbox({ reporter: "Zoë <z@example.org>", submitTo: "http://127.0.0.1/" });
  record(box, "Moo-1.0");
  const { reports, registration } = await box.root.facts.submit([], { transport: "metabase", dry: true });
  const types = await perl(
    `for (map { Metabase::Fact->from_struct($_) } decode_json(shift), @{ decode_json(shift) }) {
       $_->validate_content for $_, $_->can('facts') ? $_->facts : (); print $_->type, " ";
     }`,
    ...[reports[0].request!.body!, registration[1].body!],
  );
  assert.equal(types, "CPAN-Testers-Report Metabase-User-Profile Metabase-User-Secret ");
});
