import { NAMESPACE_REMEDY } from "../capture/namespaces.ts";
import type { BuildContext } from "../context.ts";
import { attempt, RsError } from "../error.ts";
import type { RsEvent } from "../events.ts";
import { disk } from "../fs/disk.ts";
import { createFile, hashFile, isFile, linkOrCopy, makeFolders, readBytes, tempBeside } from "../fs/files.ts";
import { markUsed, scratchFolder, useHome } from "../fs/home.ts";
import { exists, realPath } from "../layout.ts";
import { parseObservations } from "../observe/observations.ts";
import { within } from "../paths.ts";
import { dirname, fileURLToPath, normalize, resolve } from "../posix.ts";
import { Launcher } from "../process/launch.ts";
import { Processes } from "../process/processes.ts";
import { redactUrl } from "../secrets.ts";
import type { Signer } from "../share/keys.ts";
import { pushBuild } from "../share/push_build.ts";
import { readText } from "../text.ts";
import type { Depot } from "./depot.ts";
import { EVENT_MARK, isSystem, JOB_FOLDER, listPrivateSettings, planJail } from "./jail.ts";
import type { Answer, Order } from "./protocol.ts";

const MAIN = fileURLToPath(new URL("../api/job_main.ts", import.meta.url));
const CHECKOUT = resolve(MAIN, "../../..");
const CODE = ["deno.json", "mod.ts", "core", "recipes"];
/** Where a job finds Deno, out of the way of any root. */
const RUNTIME = "/run/rs-runtime";
/** The folders of a home that all of a worker's jobs share. */
const SHARED = ["cache", "downloads", "indexes"];

/** What a worker offers to its jobs. */
export interface Facilities {
  /** What it can build for, beyond its platform. */
  traits: string[];
  /** The paths outside the system's folders that those need. */
  paths: string[];
  /** Those of the paths that a test's options name which it may see too. */
  admit(options: object): string[];
}

/** Carries orders out, each in a jail. */
export class JobRunner {
  /** The home in which the jobs' builds are cached. The worker's own has its key in it. */
  readonly home: string;
  readonly #launcher = new Launcher();
  readonly #denoDir = Deno.env.get("DENO_DIR") ??
    `${Deno.env.get("XDG_CACHE_HOME") ?? `${Deno.env.get("HOME")}/.cache`}/deno`;
  readonly #hidden: string[];

  /** `secrets` are the paths of the worker's key and profile. */
  constructor(
    readonly context: BuildContext,
    readonly depot: Depot,
    readonly signer: Signer,
    readonly facilities: Facilities,
    secrets: string[],
  ) {
    this.home = `${context.layout.home}/worker`;
    for (const name of [...SHARED, "deno"]) makeFolders(`${this.home}/${name}`);
    // Deno's cache has a compiled copy of the profile.
    const own = [...secrets, this.#denoDir, context.layout.home, Deno.env.get("HOME") ?? context.layout.home];
    this.#hidden = [...own.map(realPath), ...listPrivateSettings()].sort().reverse();
  }

  /** Refuses to go on where jobs cannot be confined. */
  async check(): Promise<void> {
    using scratch = scratchFolder(this.context.compileIn, "job");
    const obstacle = await this.#launcher.attempt(
      planJail({ folder: scratch.path, shown: [], hidden: this.#hidden, placed: [], online: false }),
    );
    if (obstacle) {
      throw new RsError("unsupported", `A worker cannot confine its jobs here: ${obstacle}`, {
        hint: NAMESPACE_REMEDY,
      });
    }
  }

  /** Whatever this throws is the worker's own trouble, so another may do better. */
  async run(order: Order, signal: AbortSignal, onEvent: (event: RsEvent) => void): Promise<Answer> {
    const covered = [CHECKOUT, ...this.facilities.paths].find((path) => within(order.options.root, path) !== undefined);
    if (covered) return { declined: `its root would cover ${covered} on a worker`, warnings: [], logs: {} };
    const admitted = this.facilities.admit(order.options);
    const [lacked] =
      Object.entries(order.alike ?? {}).find(([file, hash]) =>
        !admitted.some((folder) => within(folder, normalize(file)) !== undefined) || !isFile(file) ||
        hashFile(file) !== hash
      ) ?? [];
    if (lacked) return { declined: `a worker does not have the same ${lacked}`, warnings: [], logs: {} };
    using _home = useHome(this.home);
    using scratch = scratchFolder(this.context.compileIn, "job");
    const job = `${scratch.path}/job`;
    for (const name of ["jail", "root", "build", "tmp", "job/home/logs", "job/user"]) {
      makeFolders(`${scratch.path}/${name}`);
    }
    await Promise.all([
      ...order.folders.map((hash, index) => this.depot.receiveFolder(hash, `${job}/folders/${index}`)),
      ...order.packages.map((digest) => this.#bringPackage(digest, `${job}/packages/${digest}.rs`)),
    ]);
    createFile(
      `${job}/order.json`,
      JSON.stringify(order),
    );

    const { code, complaint } = await this.#spawn(order, scratch.path, signal, onEvent);
    if (!isFile(`${job}/answer.json`)) {
      throw new Error(`its process ended with ${code}: ${complaint.trim().split("\n").slice(-3).join(" ")}`);
    }
    const answer: Answer = JSON.parse(readText(`${job}/answer.json`));
    const { built } = answer;
    if (built) await this.depot.send(`${built.digest}.rs`, `${job}/built.rs`);
    if (built?.build.key && !built.build.local) {
      await pushBuild(this.context, this.depot.remote, this.signer, built, `${job}/built.rs`);
    }
    const isHidden = (path: string): boolean => this.#hidden.some((folder) => within(folder, path) !== undefined);
    answer.hidden = Object.keys(parseObservations(built?.observations)?.files ?? {}).filter(isHidden);
    const logs = disk.list(`${job}/home/logs`).filter(({ name, kind }) => kind === "file" && name.endsWith(".log"));
    return {
      ...answer,
      logs: Object.fromEntries(
        logs.map(({ name }) => [name.slice(0, -4), new TextDecoder().decode(readBytes(`${job}/home/logs/${name}`))]),
      ),
    };
  }

  /** Packages are kept by digest, since most jobs need the same few. */
  async #bringPackage(digest: string, to: string): Promise<void> {
    const kept = `${this.home}/cache/${digest}/${digest}.rs`;
    if (!isFile(kept)) {
      const temp = tempBeside(`${this.home}/cache/package`);
      await this.depot.receivePackage(digest, temp);
      makeFolders(dirname(kept));
      disk.rename(temp, kept);
    }
    markUsed(dirname(kept));
    makeFolders(dirname(to));
    linkOrCopy(kept, to);
  }

  async #spawn(
    order: Order,
    scratch: string,
    signal: AbortSignal,
    onEvent: (event: RsEvent) => void,
  ): Promise<{ code: number; complaint: string }> {
    const { root, compileIn = `${JOB_FOLDER}/build` } = order.options;
    const job = `${scratch}/job`;
    const own = { root, build: String(compileIn), tmp: "/tmp", job: JOB_FOLDER };
    const travelled = order.files.flatMap((path) => {
      const from = order.folders.map((_, index) => `${job}/folders/${index}/files${path}`).find(exists);
      return from ? [{ from, to: path }] : [];
    });
    const operations = planJail({
      folder: `${scratch}/jail`,
      shown: [
        ...this.facilities.paths,
        ...this.facilities.admit(order.options),
        ...CODE.map((name) => `${CHECKOUT}/${name}`),
      ],
      hidden: this.#hidden,
      placed: [
        ...Object.entries(own).map(([name, to]) => ({ from: `${scratch}/${name}`, to, writable: true })),
        ...SHARED.map((name) => ({ from: `${this.home}/${name}`, to: `${JOB_FOLDER}/home/${name}`, writable: true })),
        { from: Deno.execPath(), to: `${RUNTIME}/deno` },
        { from: `${this.home}/deno`, to: `${RUNTIME}/cache`, writable: true },
        { from: `${this.#denoDir}/npm`, to: `${RUNTIME}/cache/npm` },
        ...travelled,
      ],
      // A test finds its dependencies by itself. Its builds get no network either way.
      online: order.kind === "test",
    });
    const inherited = Object.entries(Deno.env.toObject()).filter(([name]) =>
      /^(LANG|LC_ALL|TZ|SSL_CERT_(FILE|DIR))$/.test(name)
    );
    const env = {
      ...Object.fromEntries(inherited),
      PATH: (Deno.env.get("PATH") ?? "/usr/bin:/bin").split(":").filter(isSystem).join(":"),
      HOME: `${JOB_FOLDER}/user`,
      ...order.env,
      ...{ DENO_DIR: `${RUNTIME}/cache`, ...findRegistry(), DENO_NO_UPDATE_CHECK: "1", NO_COLOR: "1" },
    };
    const argv = [
      `${RUNTIME}/deno`,
      "run",
      "-A",
      "--quiet",
      "--no-lock",
      "--no-check",
      "--cached-only",
      "--config",
      `${CHECKOUT}/deno.json`,
      MAIN,
    ];
    const command = this.#launcher.wrap(operations, JOB_FOLDER, { argv, env });
    let [pending, complaint] = ["", ""];
    await using processes = new Processes();
    const { code } = await processes.run(command.argv, {
      env: command.env,
      cwd: "/",
      signal,
      onOutput(text, stream): void {
        if (stream === "stderr") return void (complaint = (complaint + text).slice(-4000));
        const lines = (pending + text).split("\n");
        pending = lines.pop()!;
        // A recipe's module may print too.
        for (const line of lines) if (line.startsWith(EVENT_MARK)) onEvent(JSON.parse(line.slice(EVENT_MARK.length)));
      },
    });
    return { code, complaint };
  }
}

/** Deno files the npm packages that it has under the name of their registry. */
function findRegistry(): Record<string, string> {
  const settings = attempt(() => readText(`${Deno.env.get("HOME")}/.npmrc`)) ?? "";
  const url = Deno.env.get("NPM_CONFIG_REGISTRY") ?? /^registry *= *(\S+)/m.exec(settings)?.[1];
  return url ? { NPM_CONFIG_REGISTRY: redactUrl(url) } : {};
}
