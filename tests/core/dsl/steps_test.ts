import assert from "node:assert/strict";
import type { Recipe, StepContext } from "../../../mod.ts";
import { project } from "../../support/fixtures.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

const STEPS = ["preConfigure", "configure", "postConfigure", "make", "postMake", "makeInstall", "postMakeInstall"];
const TRACED = {
  configure: '#!/bin/sh\nshift; printf "@configure<%s>\\n" "$@"\n',
  Makefile: 'all:\n\techo "@make<$(X)>"\ninstall:\n\techo "@install<$(X)>"\n',
};

async function traceOf(steps: Partial<Recipe>): Promise<string[]> {
  await using box = await sandbox();
  await box.root.install(project(box, TRACED, steps));
  return (await box.root.log("demo")).text.match(/(?<=^@).*/gm) ?? [];
}

function everyStep(value: (name: string) => unknown): Partial<Recipe> {
  return Object.fromEntries([...STEPS, "test"].toReversed().map((name) => [name, value(name)]));
}

Deno.test("scripts run in the order of the steps, with the test last", async () => {
  assert.deepEqual(await traceOf(everyStep((name) => `echo @${name}`)), [...STEPS, "test"]);
});

Deno.test("functions run in that order too", async () => {
  const steps = everyStep((name) => ({ $ }: StepContext) => $`echo @${name}`);
  assert.deepEqual(await traceOf(steps), [...STEPS, "test"]);
});

Deno.test("an absent step is the style's default, and false skips it", async () => {
  assert.deepEqual(await traceOf({}), ["configure<>", "make<>", "install<>"]);
  assert.deepEqual(await traceOf({ make: false }), ["configure<>", "install<>"]);
  assert.deepEqual(await traceOf(everyStep(() => false)), []);
});

Deno.test("a list adds whole arguments to the default", async () => {
  const trace = await traceOf({ configure: ["a b", "*"], make: ["X=1 2"], makeInstall: ["X=3"] });
  assert.deepEqual(trace, ["configure<a b>", "configure<*>", "make<1 2>", "install<3>"]);
});

Deno.test("a script stops at its first failure, even in a pipeline, and the error shows the cause", async () => {
  await using box = await sandbox();
  const postMake = `echo 'x.h: No such file' >&2\n(exit 3) | cat\ntouch ${box.dir}/reached`;
  const { details } = await fails(
    box.root.install(box.recipe("a-1", {}, { postMake })),
    "build",
    /^Cannot build a-1: postMake failed \(exit 3\)$/,
  );
  assert(details.output?.includes("x.h: No such file"));
  assert.throws(() => Deno.statSync(`${box.dir}/reached`));
});

Deno.test("what a function throws fails its step", async () => {
  await using box = await sandbox();
  const configure = (): never => assert.fail("no luck");
  await fails(box.root.install(box.recipe("a-1", {}, { configure })), "build", /configure failed: no luck/);
});

Deno.test("steps are told the prefix, the root and the jobs, and changes to env last", async () => {
  await using box = await sandbox({ jobs: 3 });
  const seen: unknown[] = [];
  await box.root.install(box.recipe("a-1", {}, {
    env: { GIVEN: "$HOME x" },
    make({ prefix, root, jobs, bootstrap, env, log }) {
      seen.push(prefix, root, jobs, bootstrap);
      env.LATER = "later";
      log("a line of mine");
    },
    postMakeInstall: 'echo "$PREFIX|$ROOT|$JOBS|$GIVEN|$LATER" > "$PREFIX/told"',
  }));
  const { path } = box.root;
  assert.deepEqual(seen, [path, path, 3, false]);
  assert.deepEqual(box.files(), { told: `${path}|${path}|3|$HOME x|later\n` });
  assert.match((await box.root.log("a")).text, /^a line of mine$/m);
});

Deno.test("subdir and separateBuild choose where the steps run", async () => {
  await using box = await sandbox();
  const files = { "unix/configure": "#!/bin/sh\nls > listing\n" };
  const steps = { subdir: "unix", make: false, makeInstall: 'cp listing "$PREFIX"' } as const;
  await box.root.install(project(box, files, steps));
  assert.equal(box.files().listing, "configure\nlisting\n");
  await box.root.install(project(box, files, { ...steps, separateBuild: true }));
  assert.equal(box.files().listing, "listing\n");
  await fails(box.root.install(project(box, files, { subdir: "vms" })), "bad-input", /no folder vms/);
});

Deno.test("a prefix outside the root makes a DESTDIR install, even for a Makefile that knows none", async () => {
  await using box = await sandbox();
  const prefix = `${box.dir}/elsewhere`;
  await using root = await box.open({ prefix });
  const makefile = (to: string, name: string): string =>
    `all:\n\techo $(PREFIX) > ${name}\ninstall:\n\tmkdir -p ${to}\n\tcp ${name} ${to}\n`;
  await root.install([
    project(box, { Makefile: makefile("$(DESTDIR)$(PREFIX)", "a") }, { name: "a" }),
    project(box, { Makefile: makefile("$(PREFIX)", "b") }, { name: "b" }),
    box.recipe("c-1", { c: "c" }),
  ]);
  const at = prefix.slice(1);
  assert.deepEqual(box.files(), { [`${at}/a`]: `${prefix}\n`, [`${at}/b`]: `${prefix}\n`, [`${at}/c`]: "c" });
  assert.throws(() => Deno.statSync(prefix));
});

Deno.test("bootstrap adds the prefix's headers, libraries and loader to the flags", async () => {
  await using box = await sandbox();
  box.put({ "lib/ld-linux-test.so.2": "" });
  const recipe = box.recipe("a-1", {}, { postMakeInstall: 'echo "${CPPFLAGS-} $LDFLAGS" > "$PREFIX/flags"' });
  const { path } = box.root;
  const flags = [`-I${path}/include`, `-L${path}/lib`, `-Wl,--dynamic-linker=${path}/lib/ld-linux-test.so.2`];
  const present = (): string[] => flags.filter((flag) => box.files().flags.split(/\s/).includes(flag));
  await box.root.install(recipe);
  assert.deepEqual(present(), []);
  await box.root.install(recipe, { bootstrap: true });
  assert.deepEqual(present(), flags);
});
