import assert from "node:assert/strict";
import { removeTree } from "../../core/fs/files.ts";
import { startNginx } from "../real/nginx.ts";
import { corpus } from "../support/corpus.ts";
import { startFleet, until } from "../support/fleet.ts";
import { fingerprint, sandbox } from "../support/sandbox.ts";

const REFERENCE = "Moo Moose Plack DateTime Mojolicious DBI JSON::XS Path::Tiny XML::SAX LWP::UserAgent Template".split(
  " ",
);
const PERLS = ["/usr/bin/perl", "/usr/bin/debugperl"];
const MATRIX =
  `B::COW XString XML::SAX Class::Inspector Class::Singleton common::sense CPAN::DistnameInfo Encode::Locale
  File::pushd HTML::Tagset HTTP::Date IO::HTML LWP::MediaTypes MRO::Compat Scope::Guard Stream::Buffered Sub::Info
  Test::Fatal Types::Serialiser XML::NamespaceSupport`.split(/\s+/);

/** Three workers, of which one is killed in the middle of its fourth job. `work` then has to end well without it. */
async function onFailingFleet(box, args: string[], check: (stdout: string) => void): Promise<void> {
  await using nginx = await startNginx(box);
  await using fleet = await startFleet(box, nginx.url, { mirror: `${corpus()}/cpan` });
  const workers = await fleet.addWorkers(3, { perl: PERLS });
  const client = fleet.rs([...args, "--json"], {}, { RS_HOME: `${box.dir}/client` });
  await until("a fourth job", () => /(: built.*\n.*){3}: started\n$/s.test(workers[0].output.stderr), 1200);
  await workers[0].kill("SIGKILL");
  const { stdout, stderr } = await client.ended;
  assert.doesNotMatch(stderr, /(built|run) here|^error/m);
  check(stdout);
}

Deno.test("the reference set gives the same tree on workers as at home", async () => {
  await using box = await sandbox({ mirror: `${corpus()}/cpan`, noTest: true });
  // Debug symbols hold the build's folder.
  const compileIn = `${box.dir}/build`;
  await box.root.install(REFERENCE, { compileIn });
  const expected = fingerprint(box.root.path);
  removeTree(box.root.path);
  await onFailingFleet(box, ["install", ...REFERENCE, "--no-test", "--compile-in", compileIn], () => {
    assert.deepEqual(fingerprint(box.root.path), expected);
  });
});

Deno.test("20 distributions on two perls get the same grades on workers as at home", async () => {
  await using box = await sandbox({ mirror: `${corpus()}/cpan`, sandbox: true });
  const summarize = ({ cells }) => cells.map(({ oid, perl, grade, files }) => [oid, perl.path, grade, files.length]);
  const expected = summarize(await box.root.test(MATRIX, { perl: PERLS }));
  assert.equal(expected.length, 40);
  await onFailingFleet(box, ["test", ...MATRIX, ...PERLS.flatMap((perl) => ["--perl", perl])], (stdout) => {
    assert.deepEqual(summarize(JSON.parse(stdout)), expected);
  });
});
