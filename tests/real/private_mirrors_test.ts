import assert from "node:assert/strict";
import { serveMirror } from "../recipes/cpan/served_mirror.ts";
import { cpanSandbox } from "../support/cpan.ts";
import { CONFINED } from "../support/namespaces.ts";
import { run } from "../support/sandbox.ts";
import { has } from "../support/tools.ts";

/** Each script adds the archives in `$@` to a new mirror, which is then at each of `folders`. */
const MAKERS = [
  {
    program: "pinto",
    folders: ["repo", "repo/stacks/master"],
    script: `pinto -r repo init --source "file://$PWD/mirror"
      pinto -r repo add --author ME --no-recurse -m added "$@"`,
  },
  {
    program: "mcpani",
    folders: ["repo"],
    script: `mkdir -p repo/authors repo/modules staging
      printf 'File: 02packages.details.txt\\nLine-Count: 0\\n\\n' | gzip >repo/modules/02packages.details.txt.gz
      gzip </dev/null >repo/authors/01mailrc.txt.gz
      printf 'local: %s\\nremote: file://%s\\nrepository: %s\\n' "$PWD/repo" "$PWD/mirror" "$PWD/staging" >config
      export MCPANI_CONFIG=$PWD/config
      mcpani --add --module Leaf --authorid ME --modversion 2.0 --file "$1"
      mcpani --add --module Top --authorid ME --modversion 1.0 --file "$2"
      mcpani --inject`,
  },
];

for (const { program, folders, script } of MAKERS) {
  Deno.test(`a mirror that ${program} made works, checked, as a folder and from a server`, {
    ignore: !has(program) || CONFINED.ignore,
  }, async () => {
    await using box = await cpanSandbox();
    const archives = box.publish({ "Leaf-2.0": {}, "Top-1.0": { requires: ["Leaf"] } });
    const made = await run(["unshare", "-rn", "sh", "-ec", script, "sh", ...archives], {
      cwd: box.dir,
      env: { HOME: box.env.HOME, USER: "me" },
    });
    assert.equal(made.code, 0, made.stdout + made.stderr);
    await using server = serveMirror(box.dir);
    const mirrors = folders.flatMap((folder) => [`${box.dir}/${folder}`, `${server.url}/${folder}`]);
    for (const [index, mirror] of mirrors.entries()) {
      await using root = await box.open({ root: `${box.dir}/root${index}`, mirror });
      assert.deepEqual((await root.install("Top", { noTest: true })).installed, ["Leaf-2.0", "Top-1.0"]);
    }
    assert.deepEqual(box.warnings(), []);
  });
}
