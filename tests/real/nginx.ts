import assert from "node:assert/strict";
import { isFile, makeFolders, removeTree } from "../../core/fs/files.ts";
import type { Options } from "../../mod.ts";
import { fingerprint, type Sandbox } from "../support/sandbox.ts";
import { has } from "../support/tools.ts";

// An ordinary user's PATH has no sbin.
const NGINX = isFile("/usr/sbin/nginx") ? "/usr/sbin/nginx" : "nginx";

/**
 * Steps that push a root, in which `requests` are installed, to nginx, and install them from there with an empty home.
 * They leave the root as they found it.
 */
export async function shareThroughNginx(
  t: Deno.TestContext,
  box: Sandbox,
  requests: string[],
  options: Options,
): Promise<void> {
  const ignore = !has(NGINX);
  await using nginx = ignore ? undefined : await startNginx(box);
  const cache = nginx?.url ?? "";
  const { publicKey } = await box.root.cache.keygen();

  await t.step({
    name: "is pushed to nginx, once",
    ignore,
    async fn() {
      const { pushed, skipped } = await box.root.cache.push(cache);
      assert.deepEqual(skipped, []);
      assert(new Set(pushed).isSupersetOf(new Set(await box.oids())));
      assert.deepEqual((await box.root.cache.push(cache)).present, pushed);
    },
  });

  await t.step({
    name: "installs from nginx into an empty home and root with no build",
    ignore,
    async fn() {
      const [path, aside] = [box.root.path, `${box.dir}/first-root`];
      const expected = fingerprint(path);
      // Machines of a fleet have their roots at one path, so builds that hold it serve too.
      Deno.renameSync(path, aside);
      try {
        box.events.length = 0;
        await using root = await box.open({
          ...options,
          home: `${box.dir}/second-home`,
          cache,
          trustedKeys: publicKey,
        });
        assert.deepEqual((await root.install(requests)).built, []);
        assert.deepEqual(box.events.filter(({ type }) => type === "step" || type === "warning"), []);
        assert.deepEqual(fingerprint(path), expected);
      } finally {
        removeTree(path);
        Deno.renameSync(aside, path);
      }
    },
  });
}

/** A shared cache on loopback that takes PUT. */
export async function startNginx(box: Sandbox): Promise<{ url: string } & AsyncDisposable> {
  const folder = `${box.dir}/nginx`;
  const probe = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const address = `127.0.0.1:${probe.addr.port}`;
  probe.close();
  makeFolders(`${folder}/files`);
  const temps = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  const config = box.write({
    "nginx/nginx.conf": `daemon off; master_process off; pid nginx.pid; ${Deno.uid() === 0 ? "user root;" : ""}
      events {}
      http {
        access_log off; ${temps.join(" ")}
        server {
          listen ${address};
          location /rs/ { root files; dav_methods PUT; create_full_put_path on; dav_access all:r; client_max_body_size 0; }
        }
      }`,
  });
  const child = new Deno.Command(NGINX, { args: ["-p", folder, "-c", config, "-e", "error.log"] }).spawn();
  let ended = false;
  const status = child.status.then(() => ended = true);
  // It writes this once it listens.
  while (!isFile(`${folder}/nginx.pid`)) {
    assert(!ended, "nginx did not start");
    await new Promise((wake) => setTimeout(wake, 20));
  }
  return {
    url: `http://${address}/rs`,
    async [Symbol.asyncDispose]() {
      if (!ended) child.kill();
      await status;
    },
  };
}
