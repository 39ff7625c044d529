import type { Confinement } from "../capture/capture.ts";
import type { BuildContext } from "../context.ts";
import { checkAborted, messageOf, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { splitOid } from "../oid.ts";
import { within } from "../paths.ts";
import { Deadline } from "../process/deadline.ts";
import { withDialogue } from "../process/dialogue.ts";
import type { CommandLine, Operation } from "../process/launch.ts";
import { CommandFailed, type Exit, isFound, type Processes } from "../process/processes.ts";
import { quote } from "../process/quote.ts";
import type { Access } from "../process/trace.ts";
import { type Builder, chownTree } from "../process/user.ts";
import type { Workplace } from "../results.ts";
import { redactText, StreamRedactor } from "../secrets.ts";
import type { Ccache } from "../toolchain/ccache.ts";
import type { Blueprint, BuildStep, BuildSteps } from "./blueprint.ts";
import { excerpt, type LogFile } from "./build_log.ts";
import { applyPatch } from "./patches.ts";
import { createPureEnvironment } from "./pure_root.ts";

/** How a step runs one program. */
export interface Invocation {
  cwd: string;
  /** What the log shows for it. Default: its arguments. */
  shown?: string;
  /** Keep it out of the log. */
  quiet?: boolean;
  /** How much of what it does is traced, where that is known to be enough. Default: all. */
  trace?: "nothing" | "compilers";
}

/** Asks for dependencies in mid-build. `runtime` ones stay installed with the package. */
export type Require = (requests: string[], runtime: boolean) => Promise<void>;

/** Under what conditions a group of steps runs. */
export interface Phase {
  name: "build" | "install" | "test";
  builder?: Builder;
  confinement?: Confinement;
}

/** How one command is traced. `traceLog` takes the place of the build's own. */
export interface TraceOptions extends Pick<Invocation, "trace"> {
  traceLog?: string;
}

/** A traced process that works for several builds in turn. */
export interface SharedTrace extends CommandLine {
  /** The start of its program, and what it has done since the last call. */
  take(): Access[];
}

/** How a build's programs are started. A preview or a look has none of this. */
export interface Supervisor {
  /** The whole command line, under the tracer and a confinement. */
  wrap(command: CommandLine, cwd: string, operations: Operation[], options: TraceOptions): CommandLine;
  /** What the recipe's own process runs under. */
  confineResident(): Promise<Operation[]>;
  /** A path or a text as the build's programs see it. Without `inside`, as its own process sees it from the machine. */
  translate(text: string, inside?: boolean): string;
  /** Where its build dependencies are, if that is not the root. */
  readonly toolsRoot?: string;
  readonly ccache?: Ccache;
  /** The programs of its package, once that is installed, relative to the root. */
  listOwnPrograms(): string[];
  /** Whether some of the root is hidden from the build, or it is confined, so that no shared process can work for it. */
  readonly isolates: boolean;
  /** Wraps such a process in the tracer. `folder` is its own, and is where it starts. */
  traceShared(command: CommandLine, folder: string): SharedTrace;
  /** Adds what it did for this build. */
  addTrace(accesses: Iterable<Access>): void;
  /** The absolute paths that its runtime dependencies, and theirs, have in the root. */
  listRuntimePaths(): string[];
  /** Warns, unless another build of the command has said the same. */
  warn(message: string): void;
  /** A path outside these folders that the current step tried to write. */
  findEscape(writable: string[]): string | undefined;
}

/** One build in progress: its folders, its environment, and the means to run its steps. */
export class BuildEnvironment {
  /** The top of the unpacked source. */
  top: string;
  /** The whole environment of the build's programs. Changes last for the rest of the build. */
  readonly env: Record<string, string>;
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
    readonly tools: {
      processes: Processes;
      log: Pick<LogFile, "tail" | "heading" | "write">;
      require: Require;
      supervisor?: Supervisor;
    },
  ) {
    this.top = this.dir = scratch;
    this.env = blueprint.pure ? createPureEnvironment(scratch, blueprint.pure.passEnv) : Deno.env.toObject();
    // A repository above the build's folder, such as a home that is kept in git, is none of its business.
    this.env.GIT_CEILING_DIRECTORIES = scratch;
    this.signal = context.signal;
  }

  get phase(): Phase["name"] {
    return this.#phase.name;
  }

  /** What the current step runs under. */
  get confinement(): Confinement | undefined {
    return this.#phase.confinement;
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

  /** Lays out the steps in a folder where those before the install have run. */
  async reenter({ top, dir }: Pick<BuildEnvironment, "top" | "dir">): Promise<BuildSteps> {
    this.top = top;
    const steps = await this.blueprint.plan(this);
    this.dir = dir;
    return steps;
  }

  /** A path or a text as the build's programs see it. */
  translate(text: string, inside = true): string {
    return this.tools.supervisor?.translate(text, inside) ?? text;
  }

  /** Where and how the current step runs. */
  workplace(): Workplace {
    return { oid: this.blueprint.oid, dir: this.dir, env: { ...this.env, ...this.#current?.env, PWD: this.dir } };
  }

  /** The build's own folders: a prepared source lies outside the rest. */
  folders(): string[] {
    return within(this.scratch, this.top) === undefined ? [this.scratch, this.top] : [this.scratch];
  }

  log(given: string): void {
    const text = redactText(given);
    if (text === "") return;
    this.tools.log.write(text);
    this.context.emit({ type: "output", oid: this.blueprint.oid, text });
  }

  /** Announces a weaker way, once for all the builds of the command. */
  warn(message: string): void {
    this.tools.supervisor?.warn(message);
  }

  /** Lets whoever runs the current step write in a folder or file that rs has made. */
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
    const { builder, confinement } = this.#phase;
    const shown = invocation.shown ?? argv.map(quote).join(" ");
    if (this.previewed?.push(shown)) return Promise.resolve({ code: 0, signal: null });
    if (!invocation.quiet) this.log(`$ ${shown}\n`);
    const { env, dialogue } = this.#current ?? {};
    const identity = builder && { HOME: this.scratch, USER: builder.name, LOGNAME: builder.name };
    const { cwd } = invocation;
    const temporary = confinement?.writable && !this.context.chroot && { TMPDIR: `${this.scratch}/tmp` };
    let command: CommandLine = {
      argv,
      env: { ...this.env, ...env, ...identity, ...temporary, ...confinement?.env, PWD: cwd },
    };
    // A program that is missing goes unwrapped, so that it fails as such. An install may have just made it.
    if (
      confinement && this.tools.supervisor &&
      (this.phase === "install" || this.blueprint.pure || this.context.chroot || isFound(argv[0], { ...command, cwd }))
    ) {
      command = this.tools.supervisor.wrap(command, cwd, confinement.operations(), {
        traceLog: confinement.traceLog,
        trace: invocation.trace,
      });
    }
    const redactors = { stdout: new StreamRedactor(), stderr: new StreamRedactor() };
    const flush = (): void => this.log(redactors.stdout.flush() + redactors.stderr.flush());
    return this.tools.processes.run(dialogue ? withDialogue(command.argv, dialogue) : command.argv, {
      cwd,
      env: command.env,
      user: builder && { uid: builder.uid, gid: builder.gid },
      signal: this.signal,
      onBackgroundProcesses: (end) => this.#background.push(end),
      onOutput: (text, stream) => {
        also?.(text, stream);
        if (!invocation.quiet) this.log(redactors[stream].add(text));
      },
    }).finally(flush);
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
    const writable = this.confinement?.writable;
    const refused = writable &&
      /Read-only file system|Permission denied|EROFS|EACCES/.test(this.tools.log.tail + messageOf(error));
    const escaped = refused && (/Read-only/.test(this.tools.log.tail) || this.tools.supervisor?.findEscape(writable));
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
