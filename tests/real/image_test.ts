import assert from "node:assert/strict";
import { disk } from "../../core/fs/disk.ts";
import { decodeName } from "../../core/fs/names.ts";
import { exportOci } from "../support/images.ts";
import { copyRuntime, IS_ROOT, NOBODY } from "../support/namespaces.ts";
import { add } from "../support/packages.ts";
import { fingerprint, run, sandbox } from "../support/sandbox.ts";
import { has } from "../support/tools.ts";

const TOOLS = { ignore: !IS_ROOT || !["skopeo", "umoci", "chroot", "ldd"].every(has) };
/** cap_net_raw, in revision 2. */
const CAPABILITY = "AQAAAgAgAAAAAAAAAAAAAAAAAAA=";

Deno.test("skopeo copies an image, umoci unpacks it as the plain tar, and its program runs", TOOLS, async () => {
  await using box = await sandbox({ prefix: "/usr" });
  const sh = async (script: string): Promise<string> => {
    const { code, stdout, stderr } = await run(["sh", "-ec", script], { cwd: box.dir, env: box.env });
    assert.equal(code, 0, stderr);
    return stdout;
  };
  box.put({
    "usr/lib/": "",
    "usr/bin/": "",
    "lib": "-> usr/lib",
    "bin": "-> usr/bin",
    "etc/motd": "base\n",
  });
  await add(box, "zz-1", { "etc/issue": "covered\n", "tmp/zz": "" });
  box.put({ "etc/issue": "shown\n", "tmp/base": "" });
  disk.chmod(`${box.root.path}/tmp`, 0o1777);
  await box.root.diff("base-1");
  await sh("for file in $(ldd /bin/sh | grep -o '/[^ ]*'); do mkdir -p root${file%/*}; cp $file root$file; done");
  await box.root.diff("libc-1");
  const odd = `usr/${"long".repeat(50)}${decodeName(Uint8Array.of(0xff))}`;
  await sh(
    "cp /bin/sh root/bin/sh; ln root/bin/sh root/bin/ping; touch root/usr/su; chown 7:8 root/usr/su; chmod 4755 root/usr/su",
  );
  disk.symlink(odd, `${box.root.path}/${odd}`);
  const attributes = { "security.capability": CAPABILITY };
  disk.setAttribute(`${box.root.path}/usr/bin/ping`, "security.capability", CAPABILITY);
  await box.root.diff("sh-1");

  const entrypoint = ["sh", "-c", "read line </etc/issue; echo $line"];
  const { digest } = await box.root.export([], { output: `${box.dir}/image.tar`, format: "oci", entrypoint });
  await box.root.export([], { output: `${box.dir}/rootfs.tar`, format: "tar" });
  assert.equal(JSON.parse(await sh("skopeo inspect oci-archive:image.tar:latest")).Digest, digest);
  await sh(`skopeo copy -q oci-archive:image.tar oci:layout:latest; skopeo copy -q docker-archive:image.tar dir:docker
    umoci unpack --image layout:latest bundle; mkdir plain; tar xpf rootfs.tar --xattrs --xattrs-include='*' -C plain`);

  for (const top of [`${box.dir}/bundle/rootfs`, `${box.dir}/plain`]) {
    const files = Object.entries(fingerprint(top)).filter(([path]) => !path.startsWith("usr/share"));
    assert.deepEqual(Object.fromEntries(files), fingerprint(box.root.path));
    const [ping, su] = ["bin/ping", "su"].map((path) => disk.lstat(`${top}/usr/${path}`)!);
    assert.deepEqual([ping.links, su.uid, su.gid, disk.attributes(`${top}/usr/bin/ping`)], [2, 7, 8, attributes]);
  }
  const { args } = JSON.parse(Deno.readTextFileSync(`${box.dir}/bundle/config.json`)).process;
  assert.equal((await run(["chroot", `${box.dir}/bundle/rootfs`, ...args])).stdout, "shown\n");
});

Deno.test("an ordinary user's build gives the image that root's does", { ignore: !IS_ROOT }, async () => {
  await using box = await sandbox({ prefix: "/usr" });
  const makeInstall = 'install -D -m 4755 files/su "$DESTDIR$PREFIX/bin/su"';
  const build = box.write({
    "cookbook.json": JSON.stringify({ su: box.recipe("su-1", { su: "su" }, { makeInstall }) }),
  });
  await box.root.install("su", { build });
  const { digest, files } = await exportOci(box);
  assert.equal(files.get("usr/bin/su")!.mode, 0o4755);

  const [runtime, home] = [`${box.dir}/runtime`, `${box.dir}/user`];
  await copyRuntime(box, runtime);
  disk.mkdir(home);
  disk.chown(home, NOBODY.uid, NOBODY.gid);
  const rs = [`${runtime}/deno`, "run", "-A", `${runtime}/rs/cli/main.ts`, "--prefix", "/usr", "--build", build];
  const env = { ...box.env, HOME: home, RS_HOME: `${home}/.rs`, RS_ROOT: `${home}/root`, DENO_DIR: `${runtime}/cache` };
  const script = '"$@" install su; "$@" export -o image.tar --format oci';
  const { stdout, stderr } = await run(["sh", "-ec", script, "sh", ...rs], { cwd: home, env, ...NOBODY });
  assert(stdout.includes(digest!), stdout + stderr);
});
