import assert from "node:assert/strict";
import { type Sandbox, sandbox } from "../../support/sandbox.ts";
import { has } from "../../support/tools.ts";

/** A command that logs its start and its end. With `meet`, it goes on only once that many have started. */
function work(box: Sandbox, meet = 0): string {
  const log = `${box.dir}/log`;
  return box.write({
    [`work${meet}`]: `#!/bin/sh
      echo + >> ${log}
      for i in $(seq 400); do [ $(grep -c + ${log}) -ge ${meet} ] && break; sleep 0.05; done
      sleep 0.05; echo - >> ${log}`,
  });
}

/** The most commands that ran at once since the last call. */
function takePeak(box: Sandbox): number {
  let running = 0;
  const marks = Deno.readTextFileSync(`${box.dir}/log`).trim().split("\n");
  Deno.removeSync(`${box.dir}/log`);
  return Math.max(...marks.map((mark) => running += mark === "+" ? 1 : -1));
}

function project(box: Sandbox, name: string, command: string, more = {}) {
  const targets = "a b c d e f";
  box.write({
    [`${name}/Makefile`]:
      `all:\n\t$(MAKE) ${targets}\n${targets}:\n\t${command}\ninstall:\n\ttouch $(PREFIX)/${name}\n`,
    [`${name}/build.ninja`]: `rule work\n  command = ${command}\n${targets.replace(/\w ?/g, "build $&: work\n")}`,
  });
  return { name, version: "1", source: { dir: `${box.dir}/${name}` }, ...more };
}

Deno.test("--jobs bounds the commands of all builds together, however they call make", async () => {
  await using box = await sandbox({ jobs: 3 });
  const steps = [{}, { make: 'make -j"$JOBS"' }, { make: "make -j 16 all" }, { make: ({ $ }) => $`make -j` }];
  await box.root.install(steps.map((more, index) => project(box, `p${index}`, work(box, 3), more)));
  assert.equal(takePeak(box), 3);
});

Deno.test("a make takes the slots that a serial step leaves", async () => {
  await using box = await sandbox({ jobs: 4 });
  // The configure ends only once the other's make has had three commands going.
  await box.root.install([
    project(box, "slow", "true", { configure: work(box, 4) }),
    project(box, "wide", work(box, 4)),
  ]);
  assert.equal(takePeak(box), 4);
});

Deno.test("a make that was not asked to be parallel stays serial, and one that was capped keeps its cap", async () => {
  await using box = await sandbox({ jobs: 4 });
  for (const [index, make] of ["set -u; make", ["-j1"], "make --jobs=1"].entries()) {
    await box.root.install(project(box, `p${index}`, work(box), { make }));
    assert.equal(takePeak(box), 1);
  }
  await box.root.install(project(box, "capped", work(box, 2), { make: "make -j2" }));
  assert.equal(takePeak(box), 2);
});

Deno.test("the slots of a make that is killed come back", async () => {
  await using box = await sandbox({ jobs: 3 });
  const steps = { make: `make -j3 a b c AFTER='kill -9 $$PPID' || true`, postMake: `rm ${box.dir}/log; make -j3` };
  await box.root.install(project(box, "killed", `${work(box, 3)}; $(AFTER)`, steps));
  assert.equal(takePeak(box), 3);
});

Deno.test({ name: "ninja keeps to the slots too", ignore: !has("ninja") }, async () => {
  await using box = await sandbox({ jobs: 3 });
  await box.root.install(project(box, "alone", work(box, 3), { make: "ninja" }));
  assert.equal(takePeak(box), 3);
  const steps = ["ninja", 'ninja -j "$JOBS"', undefined];
  await box.root.install(steps.map((make, index) => project(box, `p${index}`, work(box, 3), { make })));
  assert.equal(takePeak(box), 3);
});

Deno.test("a parallel make gets the build's own variables, and a script can still ask where it is", async () => {
  await using box = await sandbox({ jobs: 2 });
  const env = { version: "1.2", flags: "-O2", tool: "gcc", count: "7" };
  const command = `echo $(version) $(flags) $(tool) $(count) > ${box.dir}/seen`;
  await box.root.install(project(box, "p", command, { env, postMake: 'test -x "$(command -v make)"' }));
  assert.equal(Deno.readTextFileSync(`${box.dir}/seen`), "1.2 -O2 gcc 7\n");
});

Deno.test("a ninja that can join the jobserver is given its path, and no count of its own", async () => {
  await using box = await sandbox({ jobs: 3 });
  box.write({
    "bin/make": "#!/bin/sh\necho GNU Make 4.4",
    "bin/ninja": `#!/bin/sh
      [ "$1" != --version ] || exec echo 1.13.0
      echo "$*" $(head -c 2 "\${MAKEFLAGS#*fifo:}") > ${box.dir}/seen`,
  });
  const env = { PATH: `${box.dir}/bin:${Deno.env.get("PATH")}` };
  await box.root.install(project(box, "p", "true", { env, make: "ninja -j8 all", makeInstall: false }));
  assert.equal(Deno.readTextFileSync(`${box.dir}/seen`), "all ++\n");
});
