import assert from "node:assert/strict";
import { corpus } from "../support/corpus.ts";
import { run, sandbox } from "../support/sandbox.ts";
import { has } from "../support/tools.ts";

Deno.test("cpanm installs from a mirror that fetch made in two goes", { ignore: !has("cpanm") }, async () => {
  await using box = await sandbox({ mirror: `file://${corpus()}/cpan`, noTest: true });
  const [output, local] = [`${box.dir}/out`, `${box.dir}/local`];
  const modules = ["Moo", "JSON::XS"];
  for (const module of modules) assert.deepEqual((await box.root.fetch(module, { output })).incomplete, []);
  const cpanm = ["cpanm", "--notest", "--mirror", `file://${output}`, "--mirror-only", "-L", local, ...modules];
  const { code, stdout, stderr } = await run(cpanm, {
    env: { HOME: box.env.HOME, PERL_CPANM_HOME: `${box.dir}/cpanm` },
  });
  assert.equal(code, 0, stdout + stderr);
  const loaded = await run(["perl", `-I${local}/lib/perl5`, "-MMoo", "-MJSON::XS", "-e", 'print $INC{"Moo.pm"}']);
  assert.equal(loaded.stdout, `${local}/lib/perl5/Moo.pm`, loaded.stderr);
});
