import type { Launcher } from "../capture/capture.ts";
import type { BuildContext } from "../context.ts";
import { checkAborted, messageOf, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { splitOid } from "../oid.ts";
import { within } from "../paths.ts";
import { Deadline } from "../process/deadline.ts";
import { withDialogue } from "../process/dialogue.ts";
import type { Exit, Processes } from "../process/processes.ts";
import { quote } from "../process/quote.ts";
import { type Builder, chownTree } from "../process/user.ts";
import type { Workplace } from "../results.ts";
import type { Blueprint, BuildStep, BuildSteps } from "./blueprint.ts";
import { excerpt, type LogFile } from "./build_log.ts";
import { applyPatch } from "./patches.ts";

/** How a step runs one program. */
export interface Invocation {
  cwd: string;
  /** What the log shows for it. Default: its arguments. */
  shown?: string;
  /** Keep it out of the log. */
  quiet?: boolean;
}

/** Asks for dependencies in mid-build. `runtime` ones stay installed with the package. */
export type Require = (requests: string[], runtime: boolean) => Promise<void>;

/** Under what conditions a group of steps runs. */
export interface Phase {
  name: "build" | "install" | "test";
  builder?: Builder;
  launch?: Launcher;
}

/** A program that a step ran has failed. */
export class CommandFailed extends Error {
  constructor(readonly exit: Exit) {
    super(exit.signal ? `killed by ${exit.signal}` : `exit ${exit.code}`);
  }
}

/** One build in progress: its folders, its environment, and the means to run its steps. */
export class BuildEnvironment {
  /** The top of the unpacked source. */
  top: string;
  /** The whole environment of the build's programs. Changes last for the rest of the build. */
  readonly env: Record<string, string> = Deno.env.toObject();
  /** Aborted when the current step has to end. */
  signal: AbortSignal;
  /** The name of the current step. */
  step = "";
  /** The folder that commands run in. */
  dir: string;
  /** When set, commands are added to it and not run. */
  previewed?: string[];
  #current?: BuildStep;
  #phase: Phase = { name: "build" };
  #deadline?: Deadline;
  #background: (() => Promise<void>)[] = [];

  constructor(
    readonly context: BuildContext,
    readonly blueprint: Blueprint,
    /** A folder beside the source, for whatever else the build needs. */
    readonly scratch: string,
    private readonly tools: {
      processes: Processes;
      log: Pick<LogFile, "tail" | "heading" | "write">;
      require: Require;
    },
  ) {
    this.top = this.dir = scratch;
    this.signal = context.signal;
  }

  get phase(): Phase["name"] {
    return this.#phase.name;
  }

  /** Unpacks and patches the source, and lays out the steps. */
  async prepare(): Promise<BuildSteps> {
    const { context, blueprint, scratch, tools: { processes } } = this;
    const unpack = async (): Promise<void> => {
      disk.mkdir(`${scratch}/source`);
      this.top = this.dir = await blueprint.source.unpack({ context, processes }, `${scratch}/source`);
      for (const patch of blueprint.patches) await applyPatch(this, patch);
    };
    await this.runSteps([{ name: "unpack", run: unpack }], { name: "build" });
    return await blueprint.plan(this);
  }

  /** Where and how the current step runs. */
  workplace(): Workplace {
    return { oid: this.blueprint.oid, dir: this.dir, env: { ...this.env, ...this.#current?.env, PWD: this.dir } };
  }

  /** The build's own folders: a prepared source lies outside the rest. */
  folders(): string[] {
    return within(this.scratch, this.top) === undefined ? [this.scratch, this.top] : [this.scratch];
  }

  log(text: string): void {
    this.tools.log.write(text);
    this.context.emit({ type: "output", oid: this.blueprint.oid, text });
  }

  /** Lets whoever runs the current step write in a folder that rs has made. */
  share(folder: string): void {
    if (this.#phase.builder) chownTree(folder, this.#phase.builder);
  }

  /** Waits for dependencies, without holding a job slot. */
  need(requests: string[], runtime: boolean): Promise<void> {
    if (this.phase === "install") {
      throw new RsError("bad-input", "need() cannot be called during the install, since installs take turns");
    }
    if (requests.length > 0) this.previewed?.push(`# rs installs ${requests.join(" ")}`);
    const met = this.tools.require(requests, runtime && this.phase === "build");
    return this.#deadline?.pausedFor(met) ?? met;
  }

  /** Runs a program that has to succeed. */
  async run(argv: string[], invocation: Invocation): Promise<void> {
    const exit = await this.#spawn(argv, invocation);
    if (exit.code !== 0) throw new CommandFailed(exit);
  }

  /** Runs a program, and returns what it printed and how it ended. */
  async capture(argv: string[], invocation: Invocation): Promise<Exit & { stdout: string; stderr: string }> {
    const text = { stdout: "", stderr: "" };
    const exit = await this.#spawn(argv, invocation, (piece, stream) => {
      if (text[stream].length < 2 ** 26) text[stream] += piece;
    });
    return { ...exit, ...text };
  }

  /** Runs steps in order. A failure says which, and shows the cause from its output. */
  async runSteps(steps: BuildStep[], phase: Phase): Promise<void> {
    const { oid } = this.blueprint;
    this.#phase = phase;
    for (const step of steps) {
      checkAborted(this.context.signal);
      this.context.emit({ type: "step", oid, step: this.step = step.name });
      this.tools.log.heading(step.name);
      this.#current = step;
      using deadline = this.#deadline = new Deadline(this.context.timeout ?? step.timeout);
      this.signal = AbortSignal.any([this.context.signal, deadline.signal]);
      try {
        await untilAborted(step.run(), this.signal);
      } catch (error) {
        throw this.#explain(error, step);
      } finally {
        await Promise.all(this.#background.splice(0).map((end) => end()));
      }
      deadline[Symbol.dispose]();
      if (step.name === "configure" && await this.context.review?.(oid, this.tools.log.tail) === false) {
        throw new RsError("aborted", `The build of ${oid} was stopped after its review`, { oid });
      }
    }
  }

  #spawn(
    argv: string[],
    invocation: Invocation,
    also?: (text: string, stream: "stdout" | "stderr") => void,
  ): Promise<Exit> {
    const { builder, launch } = this.#phase;
    const shown = invocation.shown ?? argv.map(quote).join(" ");
    if (this.previewed?.push(shown)) return Promise.resolve({ code: 0, signal: null });
    if (!invocation.quiet) this.log(`$ ${shown}\n`);
    const { env, dialogue } = this.#current ?? {};
    if (dialogue) argv = withDialogue(argv, dialogue);
    const identity = builder && { HOME: this.scratch, USER: builder.name, LOGNAME: builder.name };
    return this.tools.processes.run(launch?.(argv, invocation.cwd) ?? argv, {
      cwd: invocation.cwd,
      env: { ...this.env, ...env, ...identity, ...launch && { TMPDIR: `${this.scratch}/tmp` }, PWD: invocation.cwd },
      user: builder && { uid: builder.uid, gid: builder.gid },
      signal: this.signal,
      onBackgroundProcesses: (end) => this.#background.push(end),
      onOutput: (text, stream) => {
        also?.(text, stream);
        if (!invocation.quiet) this.log(text);
      },
    });
  }

  #hint(escaped: boolean): string | undefined {
    const { prefix } = this.context.layout;
    if (/[\s'"$&;()<>|*?#\\`]/.test(prefix)) {
      return `The prefix ${quote(prefix)} has a space or a special character, with which many build tools cannot cope.`;
    }
    if (escaped && this.phase === "install") {
      return "Nothing outside was changed. The recipe has to pass the prefix on to the installer.";
    }
  }

  #explain(error: unknown, step: BuildStep): RsError {
    const { oid, name } = this.blueprint;
    // Another package's failure, or the user's Ctrl-C, is not this one's.
    if (error instanceof RsError && (error.details.oid || error.details.neededBy || error.code === "aborted")) {
      return error;
    }
    const output = excerpt(this.tools.log.tail);
    const what = this.phase === "test" ? `${oid} failed its test` : `Cannot build ${oid}: ${step.name} failed`;
    const code = error instanceof RsError ? error.code : this.phase === "test" ? "test" : "build";
    const escaped = this.#phase.launch && /Read-only file system/.test(this.tools.log.tail);
    const cause = escaped ? `: it tried to write outside ${this.phase === "install" ? "the root" : "the sandbox"}` : "";
    const reason = error instanceof CommandFailed ? ` (${error.message})${cause}` : `: ${messageOf(error)}`;
    const own = error instanceof RsError ? error.details : {};
    // Logs go by oid, and `--package` gives a name that is no part of it.
    const log = splitOid(oid).name === name ? name : oid;
    return new RsError(code, what + reason, { output, hint: this.#hint(!!escaped), ...own, oid, log }, error);
  }
}

/** A recipe's function may ignore the signal, and must not hold up the rollback. */
async function untilAborted(work: Promise<void>, signal: AbortSignal): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  let timer: ReturnType<typeof setTimeout> | undefined;
  // Programs die at once, and a function that heeds the signal gets a moment to.
  const onAbort = (): void => void (timer = setTimeout(resolve, 1500));
  signal.addEventListener("abort", onAbort);
  try {
    await Promise.race([work, promise]);
  } catch (error) {
    checkAborted(signal);
    throw error;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", onAbort);
  }
  checkAborted(signal);
}
