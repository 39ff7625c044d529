import assert from "node:assert/strict";
import { copyTree } from "../../core/fs/files.ts";
import { corpus } from "../support/corpus.ts";
import { publish } from "../support/cpan.ts";
import { repository } from "../support/fixtures.ts";
import { CHECKOUT, run, sandbox } from "../support/sandbox.ts";
import { has } from "../support/tools.ts";

Deno.test("a project with expat, a program and XML::Parser is the same in a clone, after its sources have moved on", {
  ignore: !has("cmake"),
}, async () => {
  await using box = await sandbox();
  const [repo, mirror] = [await repository(box), `${box.dir}/cpan`];
  copyTree(`${corpus()}/cpan`, mirror);
  const source = (word: string) =>
    `#include <expat.h>\n#include <stdio.h>\nint main(void) { printf("${word} %s", XML_ExpatVersion()); }\n`;
  await repo.commit({ "tool.c": source("first") });
  const tool = {
    name: "tool",
    version: "1",
    source: { git: `file://${repo.dir}` },
    depends: ["expat"],
    make: "cc tool.c -o tool -lexpat",
    makeInstall: 'install -D -t "$PREFIX/bin" tool',
  };
  const config = { build: { "XML-Parser": { depends: ["expat"] } }, noTest: true, packages: [tool, "XML::Parser"] };
  box.write({ "project/rs.config.ts": `export default ${JSON.stringify(config)};` });

  async function rs(project: string, ...args: string[]): Promise<string> {
    const flags = ["--profile", "rs.config.ts", "--mirror", mirror, "--distfiles", `${corpus()}/native`];
    const home = `${box.dir}/${project}-home`;
    const { code, stdout, stderr } = await run([
      Deno.execPath(),
      "run",
      "-A",
      `${CHECKOUT}/cli/main.ts`,
      ...flags,
      ...args,
    ], {
      cwd: `${box.dir}/${project}`,
      env: { ...box.env, HOME: home, RS_HOME: `${home}/.rs` },
    });
    assert.equal(code, 0, stderr);
    return stdout;
  }
  const list = async (project: string) => JSON.parse(await rs(project, "list", "--json")).map(({ oid }) => oid).sort();

  await rs("project", "sync");
  await repo.commit({ "tool.c": source("second") });
  publish(mirror, { "XML-Parser-9.0": {}, "URI-99": {} });
  copyTree(`${box.dir}/project`, `${box.dir}/clone`, (path) => path === "local");
  await rs("clone", "sync", "--frozen");
  assert.deepEqual(await list("clone"), await list("project"));
  assert.equal(await rs("clone", "exec", "tool"), "first expat_2.5.0");
  await rs("clone", "exec", "perl", "-MXML::Parser", "-e", "XML::Parser->new->parse('<a/>')");
  assert.match(await rs("clone", "outdated"), /XML-Parser .* 9\.0/);
});
