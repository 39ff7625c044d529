import assert from "node:assert/strict";
import { fingerprint, run, sandbox } from "../support/sandbox.ts";
import { fetchSources, fetchTarball } from "../support/sources.ts";

const SYSTEM = ["musl", "busybox", "make"];

Deno.test("a bootstrapped root builds itself, and the second and third generations are the same bytes", async () => {
  await using box = await sandbox();
  // Debian's tarball holds gcc's own, beside others.
  await run(["tar", "-xf", fetchTarball("gcc"), "--wildcards", "--strip-components=1", "*/gcc-*.tar.xz"], {
    cwd: box.dir,
  });
  const [inner] = [...Deno.readDirSync(box.dir)].filter(({ name }) => name.startsWith("gcc-"));
  const sources = fetchSources([...SYSTEM, "binutils", "gmp", "m4", "mpfr", "mpc"]);
  sources.source.push(`gcc=${box.dir}/${inner.name}`);
  await using root = await box.open({
    ...sources,
    prefix: "/usr",
    bootstrap: true,
    target: `${Deno.build.arch}-linux-musl`,
  });
  await root.install([...SYSTEM, "gcc"]);
  const generations = [fingerprint(root.path)];
  while (generations.length < 3) {
    assert.equal((await root.install(SYSTEM, { chroot: true, rebuild: true })).built.length, SYSTEM.length);
    generations.push(fingerprint(root.path));
  }
  assert.notDeepEqual(generations[1], generations[0]);
  assert.deepEqual(generations[2], generations[1]);
});
