import assert from "node:assert/strict";
import { isFile } from "../../core/fs/files.ts";
import { generateKey } from "../../core/share/keys.ts";
import { CHECKOUT, type Sandbox } from "./sandbox.ts";

export const PASSWORD = "open-sesame";

/** Waits until something holds. It gives up in the end, so that a fault cannot hang the tests. */
export async function until(what: string, holds: () => unknown, seconds = 120): Promise<void> {
  for (const end = Date.now() + seconds * 1000; !await holds();) {
    assert(Date.now() < end, `timed out waiting for ${what}`);
    await new Promise((wake) => setTimeout(wake, 100));
  }
}

/** A program whose output is gathered as it runs. */
export function launch(argv: string[], options: Deno.CommandOptions = {}) {
  const child = new Deno.Command(argv[0], { args: argv.slice(1), stdout: "piped", stderr: "piped", ...options })
    .spawn();
  const output = { stdout: "", stderr: "" };
  const reading = (["stdout", "stderr"] as const).map(async (name) => {
    for await (const text of child[name].pipeThrough(new TextDecoderStream())) output[name] += text;
  });
  const ended = Promise.all([child.status, ...reading]).then(([{ code }]) => ({ code, ...output }));
  const kill = (signal: Deno.Signal) => Promise.try(() => child.kill(signal)).catch(() => {});
  return {
    pid: child.pid,
    output,
    ended,
    kill,
    [Symbol.asyncDispose]: async () => void await kill("SIGKILL").then(() => ended),
  };
}

/** A Redis with a password on loopback, and keys for a client and its workers. `shared` are options for them all. */
export async function startFleet(
  box: Sandbox,
  cache: string,
  shared: object = {},
  tls?: { cert: string; key: string },
) {
  const running = new AsyncDisposableStack();
  const probe = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = probe.addr;
  probe.close();
  const queue = `redis${tls ? "s" : ""}://:${PASSWORD}@${tls ? "localhost" : "127.0.0.1"}:${port}`;

  async function startRedis() {
    const listening = tls
      ? [
        "--port",
        "0",
        "--tls-port",
        port,
        "--tls-cert-file",
        tls.cert,
        "--tls-key-file",
        tls.key,
        "--tls-auth-clients",
        "no",
      ]
      : ["--port", port];
    const flags = [...listening, "--bind", "127.0.0.1", "--save", "", "--requirepass", PASSWORD, "--dir", box.dir];
    const server = running.use(launch(["redis-server", ...flags.map(String)]));
    await until("Redis", () => /Ready to accept/.test(server.output.stdout));
    return server;
  }

  let redis = await startRedis();
  const keys = { client: `${box.dir}/client.key`, worker: `${box.dir}/worker.key` };
  const [client, worker] = [await generateKey(keys.client), await generateKey(keys.worker)];
  let count = 0;

  /** Starts rs in a home of its own. The queue's packages are not in the lock file, and must not get there. */
  function start(args: string[], options: object, env: Record<string, string> = {}) {
    const home = env.RS_HOME ?? `${box.dir}/homes/${count}`;
    const profile = box.write({
      [`profiles/${count++}.json`]: JSON.stringify({
        mirror: `${box.dir}/mirror`,
        queue,
        cache,
        ...shared,
        ...options,
      }),
    });
    const argv = [Deno.execPath(), "run", "-A", "--no-lock", `${CHECKOUT}/cli/main.ts`, ...args];
    return {
      ...running.use(launch(argv, { cwd: box.dir, env: { ...box.env, RS_HOME: home, RS_PROFILE: profile, ...env } })),
      home,
    };
  }

  const rs = (args: string[], options: object = {}, env: Record<string, string> = {}) =>
    start(args, { key: keys.client, trustedKeys: [worker], ...options }, { RS_HOME: box.env.RS_HOME, ...env });
  const status = async (env = {}) => JSON.parse((await rs(["worker", "status", "--json"], {}, env).ended).stdout);

  return {
    keys,
    queue,
    /** Starts a client. */
    rs,
    status,
    /** Starts workers, and waits until they are listed. */
    async addWorkers(number: number, options: object = {}, env: Record<string, string> = {}) {
      const added = Array.from(
        { length: number },
        () => start(["worker"], { key: keys.worker, trustedKeys: [client], jobs: 1, ...options }, env),
      );
      await until("the workers", async () => {
        for (const { output } of added) assert.doesNotMatch(output.stderr, /^error/m);
        const { workers } = await status(env);
        return added.every(({ pid }) => workers.some(({ name }) => name.endsWith(`:${pid}`)));
      });
      return added;
    },
    /** Redis comes back with nothing in it. */
    async restartRedis() {
      await redis[Symbol.asyncDispose]();
      redis = await startRedis();
    },
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}

export const HAS_NGINX: boolean = isFile("/usr/sbin/nginx");
