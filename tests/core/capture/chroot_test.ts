import assert from "node:assert/strict";
import { takeReasons } from "../../support/cookbooks.ts";
import { CONFINED } from "../../support/namespaces.ts";
import { fails, run, sandbox } from "../../support/sandbox.ts";

/** A root with a shell and `cp`, which nobody owns, and with no /dev, /proc or /tmp. */
async function furnish(root: string): Promise<void> {
  const script = `mkdir -p "$0/bin" "$0/usr/share"; cp -L /bin/sh /bin/cp "$0/bin"
    cp -L --parents $(ldd /bin/sh /bin/cp | grep -v :$ | grep -o '/[^ ]*' | sort -u) "$0"`;
  assert.equal((await run(["sh", "-ec", script, root])).code, 0);
}

for (const capture of ["auto", "scan"] as const) {
  Deno.test(
    `--chroot builds inside the root, and is captured, cached and undone as usual (${capture})`,
    CONFINED,
    async () => {
      await using box = await sandbox({ prefix: "/usr", chroot: true, capture });
      await furnish(box.root.path);
      await box.root.diff("system-1");
      const before = Object.keys(box.files());
      const tool = (text: string) => ({
        name: "tool",
        version: text,
        makeInstall: `echo ${text} > $DESTDIR$PREFIX/share/tool`,
      });
      const app = box.write({
        "app.ts": `export default { name: "app", version: "1",
        make: "read -r word < /usr/share/tool; echo $word $PREFIX /* > out; if echo > /usr/stray; then exit 1; fi 2> /dev/null",
        makeInstall: "cp out /top",
        postMakeInstall: ({ $, destdir, prefix }) => $\`echo \${["a  b", "c"]} > \${destdir}\${prefix}/share/words\`,
        test: "test -s /top -a ! -e /usr/bin/perl" };`,
      });
      await box.root.install(tool("1"));
      await box.root.install(app);
      assert.match(box.files().top, /^1 \/usr \/bin \/dev( \/lib\w*)+ \/proc \/tmp \/usr\n$/);
      assert.equal(box.files()["usr/share/words"], "a  b c\n");
      assert.deepEqual((await box.root.tag("app")).files.map(({ path }) => path), [
        "top",
        "usr",
        "usr/share",
        "usr/share/words",
      ]);
      assert.deepEqual((await box.root.install(app)).built, []);
      await box.root.install(tool("2"));
      takeReasons(box);
      await box.root.install(app);
      assert.deepEqual(takeReasons(box), ["app-1: usr/share/tool in the root has changed"]);
      // As make does, this installer skips what is there.
      const lazy = {
        name: "lazy",
        version: "1",
        makeInstall: "for f in /usr/share/lazy /bin/lazy; do test -e $f || echo > $f; done",
      };
      for (const rebuild of [false, true]) await box.root.install(lazy, { rebuild });
      assert.deepEqual([box.files()["usr/share/lazy"], box.files()["bin/lazy"]], ["\n", "\n"]);
      await box.root.undo(1);
      assert.deepEqual(Object.keys(box.files()), before);
    },
  );
}

Deno.test("exec --chroot runs a program inside the root, or says what that lacks", CONFINED, async () => {
  await using box = await sandbox();
  await furnish(box.root.path);
  const { code, stdout } = await box.rs("exec", "--chroot", "sh", "-c", "echo /*; echo made > /usr/made; exit 3");
  assert.deepEqual([code, box.files()["usr/made"]], [3, "made\n"]);
  assert.match(stdout, /^\/bin \/dev( \/lib\w*)+ \/proc \/tmp \/usr\n$/);
  box.put({ "bin/script": "#!/usr/bin/perl\n" });
  await fails(box.root.exec(["script"], { chroot: true }), "not-found", /lacks \/usr\/bin\/perl/);
  await fails(box.root.exec(["perl"], { chroot: true }), "not-found", /perl is not in the root/);
});

Deno.test("what was built outside stays when its dependency is built again inside the root", CONFINED, async () => {
  await using box = await sandbox({ prefix: "/usr" });
  await furnish(box.root.path);
  const write = (name: string, makeInstall: string, depends: string[] = []) =>
    box.write({ [`${name}.json`]: JSON.stringify({ name, version: "1", depends, makeInstall }) });
  const base = write("base", "echo > $DESTDIR$PREFIX/share/base");
  await box.root.install(write("tool", "perl -e 1; echo > $DESTDIR$PREFIX/share/tool", [base]));
  assert.deepEqual((await box.root.install(base, { chroot: true, rebuild: true })).built, ["base-1"]);
  assert.match(box.warnings().join(), /tool-1 stays as it was built outside the root/);
  write("base", "echo other > $DESTDIR$PREFIX/share/base");
  await fails(box.root.install(base, { chroot: true }), "build", /Cannot build tool-1/);
});
