import assert from "node:assert/strict";
import { copyRuntime, PRIVILEGED } from "../../support/namespaces.ts";
import { CHECKOUT, readFiles, run, type Sandbox, sandbox } from "../../support/sandbox.ts";

/** Runs a script in a mount namespace of its own, so that no mount outlives it or shows anywhere else. */
async function privately(box: Sandbox, script: string, ...flags: string[]): Promise<string[]> {
  const rs = 'rs() { "$DENO" run -A "$CHECKOUT/cli/main.ts" "$@"; }\n';
  const env = { ...box.env, DENO: Deno.execPath(), CHECKOUT };
  const argv = ["unshare", "-m", "--propagation", "private", ...flags, "sh", "-ec", rs + script];
  const { code, stdout, stderr } = await run(argv, { cwd: box.dir, env });
  assert.equal(code, 0, stdout + stderr);
  return stdout.trim().split("\n");
}

function recipeFile(name: string, makeInstall: string): string {
  return `export default ${JSON.stringify({ name, version: "1", makeInstall })};`;
}

for (const capture of ["overlay", "scan"]) {
  Deno.test(`mounts below the root are captured by ${capture}`, PRIVILEGED, async () => {
    await using box = await sandbox();
    const script = 'cd "$ROOT"; echo new >"a b/m/over"; echo new >"a b/m/inner/file"; echo new >top';
    box.write({ "a.ts": recipeFile("a", script), "bad.ts": recipeFile("bad", `${script}; exit 1`), "root/a b/m/": "" });
    const lines = await privately(
      box,
      `m="root/a b/m"; show() { echo $(cat "$m/over"; ls "$m/inner"); }
      mount -t tmpfs none "$m"; mkdir "$m/inner"; mount -t tmpfs none "$m/inner"; echo old >"$m/over"
      rs install ./bad.ts --capture=${capture} >&2 && exit 1; show
      rs install ./a.ts --capture=${capture} >&2; show
      rs verify >&2; rs remove a-1 >&2; show`,
    );
    assert.deepEqual(lines, ["old", "new file", "old"]);
    assert.deepEqual(box.files(), { "a b/m/": "" });
  });
}

Deno.test("a read-only mount in the root stays read-only, ignored or not", PRIVILEGED, async () => {
  await using box = await sandbox();
  box.write({
    "a.ts": recipeFile("a", 'cd "$ROOT"; touch seen/new || true; touch ignored/new || true; cp seen/kept a'),
    "ign.json": '{ "ignored": true }',
    "data/kept": "kept",
    "root/seen/": "",
    "root/ignored/": "",
  });
  await privately(
    box,
    "for to in seen ignored; do mount --bind -o ro data root/$to; done; rs install ./a.ts --capture=overlay --ign=ign.json",
  );
  assert.deepEqual([readFiles(`${box.dir}/data`), box.files().a], [{ kept: "kept" }, "kept"]);
});

// All that the chroot has of this machine is a copy or is bound read-only, and its /proc shows only its own processes.
const CHROOT = `mount --bind jail jail
for name in usr bin sbin lib lib64; do
  if [ -L /$name ]; then cp -P /$name jail/$name
  elif [ -d /$name ]; then mkdir jail/$name; mount --bind -o ro /$name jail/$name; [ ! -w jail/$name ]; fi
done
mkdir jail/proc jail/dev jail/tmp; mount -t proc -o ro none jail/proc
for name in null urandom; do : >jail/dev/$name; mount --bind -o ro /dev/$name jail/dev/$name; done
rs() {
  HOME=/home RS_HOME=/home/.rs RS_ROOT= RS_PROFILE= TMPDIR=/tmp DENO_DIR=/runtime/cache \\
    chroot jail /runtime/deno run -A --cached-only /runtime/rs/cli/main.ts --root=/ --ign=/ign.json "$@" >&2
}
show() { echo $(cat jail/etc/conf; ls jail/opt); }
`;

Deno.test("the root can be /", PRIVILEGED, async () => {
  await using box = await sandbox();
  await copyRuntime(box, `${box.dir}/jail/runtime`);
  const script = "mkdir -p /opt/a; echo new >/etc/conf; grep CapBnd /proc/self/status | cut -f2 >/opt/a/powers";
  const ignored = ["usr", "bin", "sbin", "lib", "lib64", "runtime"];
  box.write({
    "jail/a.ts": recipeFile("a", script),
    "jail/bad.ts": recipeFile("bad", `${script}; exit 1`),
    "jail/ign.json": JSON.stringify(Object.fromEntries(ignored.map((name) => [name, true]))),
    "jail/etc/conf": "old\n",
    "jail/opt/": "",
  });
  const lines = await privately(
    box,
    `${CHROOT}for capture in overlay scan; do
      rs install /bad.ts --capture=$capture && exit 1; show
      rs install /a.ts --capture=$capture --sandbox; show; cat jail/opt/a/powers
      rs remove a-1; show; rm -r jail/home/.rs jail/.rs
    done`,
    "--pid",
    "--fork",
  );
  // The lowest eight capabilities are those over files and users.
  const each = ["old", "new a", "disarmed", "old"];
  assert.deepEqual(lines.map((line) => line.replace(/^0{14}[\da-f]{2}$/, "disarmed")), [...each, ...each]);
});
