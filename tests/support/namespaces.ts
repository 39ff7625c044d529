import { isFolder } from "../../core/fs/files.ts";
import { CHECKOUT, run, type Sandbox } from "./sandbox.ts";
import { has, tempFolder } from "./tools.ts";

/** Whether the tests are run by root. */
export const IS_ROOT: boolean = Deno.uid() === 0;

/** The user and group that stand for an ordinary user. */
export const NOBODY = { uid: 65534, gid: 65534 };

/** Whether a user can mount overlays. util-linux is asked, so that a fault in rs cannot turn its own tests off. */
export function hasNamespaces(user?: typeof NOBODY): boolean {
  if (!has("unshare") || !has("perl")) return false;
  using temp = tempFolder();
  Deno.chmodSync(temp.path, 0o777);
  const script = "mkdir l u w m && mount -t overlay -o lowerdir=l,upperdir=u,workdir=w,userxattr none m";
  const args = [IS_ROOT && !user ? "-mn" : "-rmn", "sh", "-c", script];
  return new Deno.Command("unshare", { args, cwd: temp.path, ...user }).outputSync().success;
}

/** Options for a test that needs namespaces. */
export const CONFINED = { ignore: !hasNamespaces() };

/** Options for a test that needs to mount as root. */
export const PRIVILEGED = { ignore: CONFINED.ignore || !IS_ROOT };

/** Copies all that rs needs to `folder`, for any user to read: `deno`, the checkout as `rs`, and DENO_DIR as `cache`. */
export async function copyRuntime(box: Sandbox, folder: string): Promise<void> {
  const lock: { npm: object } = JSON.parse(Deno.readTextFileSync(`${CHECKOUT}/deno.lock`));
  const names = new Set(Object.keys(lock.npm).map((key) => /^@?[^@/]+/.exec(key)![0]));
  const npm = `${box.env.DENO_DIR}/npm`;
  const packages = [...Deno.readDirSync(npm)].flatMap(({ name }) => [...names].map((it) => `${name}/${it}`))
    .filter((path) => isFolder(`${npm}/${path}`));
  const script = `to=$1 deno=$2 checkout=$3 npm=$4; shift 4
    mkdir -p "$to/rs" "$to/cache/npm"
    cd "$checkout"; cp -R deno.json deno.lock mod.ts cli core recipes tests "$to/rs"
    cd "$npm"; cp -R --parents "$@" "$to/cache/npm"
    cp "$deno" "$to/deno"; chmod -R a+rX "$to"; chmod -R a+w "$to/cache"`;
  const { code, stderr } = await run(["sh", "-ec", script, "sh", folder, Deno.execPath(), CHECKOUT, npm, ...packages]);
  if (code !== 0) throw new Error(stderr);
}

/** Shell text that waits for a file. It gives up in the end, so that a fault cannot hang the tests. */
export function awaitFile(file: string): string {
  return `for i in $(seq 1500); do [ -e "${file}" ] && break; sleep 0.02; done; [ -e "${file}" ]`;
}

/** Resolves once a step of a build has printed this line. */
export async function printed({ events }: Sandbox, line: string): Promise<void> {
  for (let tries = 0; tries < 3000; tries++) {
    if (events.some((event) => event.type === "output" && event.text.split("\n").includes(line))) return;
    await new Promise((wake) => setTimeout(wake, 10));
  }
  throw new Error(`no step printed ${line}`);
}
