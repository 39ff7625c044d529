import assert from "node:assert/strict";
import { hasNamespaces } from "../support/namespaces.ts";
import { CHECKOUT, run, sandbox } from "../support/sandbox.ts";
import { fetchSources } from "../support/sources.ts";
import { has } from "../support/tools.ts";

const ignore = Deno.build.arch !== "x86_64" || !has("umoci") || !hasNamespaces();

Deno.test("the manual's commands lead from an empty folder to a running image", { ignore }, async () => {
  await using box = await sandbox();
  const page = Deno.readTextFileSync(`${CHECKOUT}/docs/bootstrap.md`);
  const commands = [...page.matchAll(/^```sh\n(.*?)^```/gms)].map(([, text]) => text).join("");
  box.write({
    "defaults.json": JSON.stringify({
      mirror: `${box.dir}/mirror`,
      ...fetchSources(["musl", "busybox", "make", "tcc", "hello"]),
    }),
    "bin/rs": `#!/bin/sh\nexec '${Deno.execPath()}' run -A '${CHECKOUT}/cli/main.ts' "$@"\n`,
    "empty/": "",
  });
  const options = { cwd: `${box.dir}/empty`, env: { ...box.env, PATH: `${box.dir}/bin:${Deno.env.get("PATH")}` } };
  const { code, stdout, stderr } = await run(["sh", "-ec", commands], options);
  assert.equal(code, 0, stderr);
  assert.match(stdout, /\nHello, world!\n$/);
  assert.doesNotMatch(stderr, /^warning/m);
  assert(Deno.statSync(`${box.dir}/empty/hello.tar`).size < 5e6);

  const compiled = 'echo "int main(void) { return 7; }" > /tmp/a.c; cc /tmp/a.c -o /tmp/a; /tmp/a';
  assert.equal((await run(["unshare", "-r", "--root", "R", "/bin/sh", "-c", compiled], options)).code, 7);
});
