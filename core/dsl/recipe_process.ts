// Steps that are functions of a module run in a Deno process of their own, one for each build. It loads the module
// again and keeps it for all the steps, so they share its state. It runs inside the build's confinement and under Deno's
// permission audit, which logs every variable, file, program and host that its code asks for.

import type { Resident } from "../engine/blueprint.ts";
import type { BuildEnvironment } from "../engine/build_environment.ts";
import { isFile } from "../fs/files.ts";
import { realPath } from "../layout.ts";
import type { Recorder } from "../observe/recorder.ts";
import { nameOf } from "../paths.ts";
import { fileURLToPath, normalize } from "../posix.ts";
import { CommandFailed, type Exit } from "../process/processes.ts";
import { readTrace } from "../process/trace.ts";
import { readJsonLines } from "../transaction/journal.ts";
import type { RecipeOrigin } from "./loaded_recipe.ts";
import { findLoaded } from "./module.ts";
import type { RunScript } from "./shell.ts";
import {
  copyEnvironment,
  type HostMessage,
  type Reads,
  type RecipeMessage,
  type StepHost,
  toError,
  toFailure,
} from "./step_host.ts";

/** How long a function that heeds its signal has to end by itself. */
const GRACE_MS = 500;
const HARMLESS = /^(uid|gid|osRelease|cpus|umask)$/;

/** The process in which a module's function steps run. */
export class RecipeProcess implements Resident {
  readonly traceLog: string;
  readonly #audit: string;
  readonly #stop = new AbortController();
  readonly #channel = new TransformStream<string, string>();
  readonly #writer = this.#channel.writable.getWriter();
  readonly #ready = Promise.withResolvers<number>();
  /** What rs answered calls with, so that a failure that comes back is the very same. */
  readonly #failures = new Map<number, unknown>();
  #ended?: Promise<Error>;
  #step?: { host: StepHost; done: PromiseWithResolvers<void> };
  #reads: Reads = { variables: [], files: [] };

  constructor(readonly build: BuildEnvironment, readonly origin: RecipeOrigin, readonly installs: boolean) {
    this.traceLog = `${build.scratch}/resident-trace`;
    this.#audit = `${build.scratch}/audit`;
  }

  start(): Promise<number> {
    this.#ended ??= this.#spawn().then(({ code, signal }) => new CommandFailed({ code, signal }), (error) => error);
    return Promise.race([this.#ready.promise, this.#ended.then((error) => Promise.reject(error))]);
  }

  /** Runs the step of a name, whose function has this text. */
  async run(name: string, code: string, host: StepHost): Promise<void> {
    const { signal, confinement } = this.build;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const abort = (): void => {
      this.#send({ type: "abort" });
      timer = setTimeout(() => this.#stop.abort(), GRACE_MS);
    };
    signal.addEventListener("abort", abort);
    const { done } = this.#step = { host, done: Promise.withResolvers<void>() };
    const { module = "", keys = [] } = this.origin;
    // It stays on this machine when the build's commands run inside the root.
    const isOutside = this.build.context.chroot && !this.build.blueprint.pure;
    const translate = (text: string): string => isOutside ? text : this.build.translate(text, false);
    const env = Object.fromEntries(Object.entries(host.env).map(([name, value]) => [name, translate(value)]));
    const facts = { ...host.facts, dir: translate(host.facts.dir) };
    try {
      await this.start();
      this.#send({
        type: "step",
        name,
        code,
        view: confinement?.view,
        home: confinement?.env,
        facts,
        hasBash: host.hasBash,
        env,
        module,
        keys,
        resolved: findLoaded(module)!.resolved,
      });
      await Promise.race([done.promise, this.#ended!.then((error) => Promise.reject(error))]);
    } finally {
      signal.removeEventListener("abort", abort);
      clearTimeout(timer);
      // Nothing of it may go on writing while the build is taken back.
      if (signal.aborted) await this[Symbol.asyncDispose]();
    }
  }

  report(recorder: Recorder): void {
    const { variables, files, unrepeatable } = this.#reads;
    const pure = !!this.build.blueprint.pure;
    recorder.unrepeatable ??= unrepeatable && `its recipe ${unrepeatable}`;
    // The audit misses `Deno.Command`, and the trace does not.
    const programs = readTrace(this.traceLog).filter(({ kind }) => kind === "execute").map(({ real }) => real)
      .toArray();
    const started = programs.indexOf(realPath(Deno.execPath()));
    if (started >= 0 && programs.length > started + 1) {
      recorder.unrepeatable ??= describeUnrepeatable("run", nameOf(programs.at(-1)!));
    }
    for (const file of files) recorder.addRecipeFile(file);
    for (const name of pure ? [] : variables) name === "*" ? recorder.addAllVariables() : recorder.addVariable(name);
    const lines = isFile(this.#audit)
      ? readJsonLines<{ permission: string; value: string | null }>(this.#audit).toArray()
      : [];
    // The modules that it imported are known from the hooks.
    for (
      const { permission, value } of lines.filter(({ value }) =>
        !/^(file|npm|jsr|node|data):|^\/(dev|proc)\/(fd|self)\//.test(value ?? "")
      )
    ) {
      if (permission === "env" && !pure) {
        value === null ? recorder.addAllVariables() : recorder.addVariable(value, true);
      } else if (permission === "read" && value?.startsWith("/")) recorder.addRecipeFile(normalize(value));
      else recorder.unrepeatable ??= describeUnrepeatable(permission, value);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#stop.abort();
    await this.#ended;
  }

  async #spawn(): Promise<Exit> {
    const { blueprint, scratch, env: buildEnv, tools: { processes, supervisor } } = this.build;
    const [config, main] = ["../../deno.json", "./recipe_process_main.ts"].map((path) =>
      fileURLToPath(new URL(path, import.meta.url))
    );
    const deno = [Deno.execPath(), "run", "-A", "--quiet", "--no-lock", "--no-check", "--config", config, main];
    // The messages get descriptors of their own, so that the recipe may print, and its programs read nothing.
    const argv = ["/bin/sh", "-c", 'umask 022; exec "$@" 3<&0 4>&1 </dev/null >&2', "rs", ...deno];
    const operations = await supervisor?.confineResident() ?? [];
    const home = Deno.env.get("XDG_CACHE_HOME") ?? `${Deno.env.get("HOME")}/.cache`;
    const env = {
      ...blueprint.pure ? buildEnv : Deno.env.toObject(),
      ...operations.some(([verb]) => verb !== "unshare" && verb !== "keep-chroot") || this.installs
        ? { TMPDIR: `${scratch}/tmp` }
        : {},
      DENO_DIR: Deno.env.get("DENO_DIR") ?? `${home}/deno`,
      DENO_AUDIT_PERMISSIONS: this.#audit,
      DENO_NO_UPDATE_CHECK: "1",
      GIT_CEILING_DIRECTORIES: scratch,
    };
    const cwd = blueprint.pure ? scratch : Deno.cwd();
    const command = supervisor?.wrap({ argv, env }, cwd, operations, { traceLog: this.traceLog }) ?? { argv, env };
    let pending = "";
    return await processes.run(command.argv, {
      cwd,
      env: command.env,
      input: this.#channel.readable,
      signal: this.#stop.signal,
      onOutput: (text, stream) => {
        if (stream === "stderr") return this.build.log(text);
        const lines = (pending + text).split("\n");
        pending = lines.pop()!;
        for (const line of lines) this.#receive(JSON.parse(line));
      },
    });
  }

  #receive(message: RecipeMessage): void {
    if (message.type === "ready") return this.#ready.resolve(message.pid);
    const { host, done } = this.#step!;
    if ("env" in message) copyEnvironment(host.env, message.env);
    if (message.type === "log") host.log(message.message);
    else if (message.type === "run") this.#answer(message.call, () => host.run(message.script, message.shown));
    else if (message.type === "need") {
      this.#answer(message.call, () => host.need(message.requests).then(() => undefined));
    } else {
      this.#reads = message.reads;
      if (message.failure) done.reject(this.#failures.get(message.failure.call ?? -1) ?? toError(message.failure));
      else done.resolve();
    }
  }

  #answer(call: number, work: () => Promise<Awaited<ReturnType<RunScript>> | undefined>): void {
    Promise.try(work).then((value) => this.#send({ type: "answer", call, value }), (error) => {
      this.#failures.set(call, error);
      this.#send({ type: "answer", call, failure: { ...toFailure(error), call } });
    });
  }

  #send(message: HostMessage): void {
    this.#writer.write(`${JSON.stringify(message)}\n`).catch(() => {});
  }
}

/** What a line of the audit means for reuse. A program or a host may give anything, so nothing can check it. */
function describeUnrepeatable(permission: string, value: string | null): string | undefined {
  if (permission === "run") return `its recipe runs ${value ?? "a program"} by itself, and not through $`;
  if (permission === "net") return "its recipe uses the network";
  if (permission === "read" && value !== null && !value.startsWith("<")) {
    return `its recipe reads ${value} from the working folder`;
  }
  if (permission === "sys" && !HARMLESS.test(value ?? "")) return `its recipe asks the system for ${value}`;
  if (permission === "ffi" && value !== null && value !== "libc.so.6") return `its recipe loads ${value}`;
}
