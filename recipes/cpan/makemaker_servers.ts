import type { BuildEnvironment, SharedTrace } from "../../core/engine/build_environment.ts";
import { checkAborted } from "../../core/error.ts";
import { createFile, isFile, isFolder, makeFolders, removeTree, tempBeside } from "../../core/fs/files.ts";
import { Processes } from "../../core/process/processes.ts";
import type { Perl } from "./perl.ts";
import SERVER_SCRIPT from "./makemaker_server.pl" with { type: "text" };

/** How a server dealt with a Makefile.PL. One that `failed` may have changed its folder, and a `declined` one never ran. */
export type Served = "configured" | "failed" | "declined";

/** The variables that perl reads as it starts, which a fork cannot change. */
const START_VARIABLES = ["PERL5LIB", "PERL5OPT", "PERL_USE_UNSAFE_INC", "RS_PERL_HIDDEN"];

/** Perls that have MakeMaker loaded, since loading it is most of the time of a Makefile.PL. Each runs one at a time. */
export class MakeMakerServers implements AsyncDisposable {
  readonly #processes = new Processes();
  readonly #idle = new Map<string, Server[]>();
  readonly #all: Server[] = [];

  constructor(readonly perl: Perl) {}

  /** Runs the Makefile.PL in a folder. */
  async configure(buildEnv: BuildEnvironment, folder: string): Promise<Served> {
    const { env } = buildEnv;
    // perl searches such a folder only if it is there at the start.
    const archFolders = env.PERL5LIB.split(":").map((library) => isFolder(`${library}/${this.perl.archname}`));
    const idle = this.#idle.getOrInsert(JSON.stringify([START_VARIABLES.map((name) => env[name]), archFolders]), []);
    const server = idle.pop() ?? this.#all[this.#all.push(new Server(this.perl, buildEnv, this.#processes)) - 1];
    buildEnv.log(`$ ${this.perl.path} Makefile.PL\n`);
    const answer = await server.run(buildEnv, [folder, ...Object.entries({ ...env, PWD: folder }).flat()]);
    checkAborted(buildEnv.signal);
    if (answer !== "stale" && answer !== "ended") idle.push(server);
    if (answer === "stale" || answer === "declined") {
      buildEnv.log("It needs a perl that has loaded no modules yet, so it runs on its own.\n");
      return "declined";
    }
    return answer === "0" && isFile(`${folder}/Makefile`) ? "configured" : "failed";
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.#all.map((server) => server.end()));
    await this.#processes[Symbol.asyncDispose]();
  }
}

class Server {
  readonly #token = `${crypto.randomUUID()} `;
  readonly #requests = new TransformStream<string, string>();
  readonly #writer = this.#requests.writable.getWriter();
  readonly #stop = new AbortController();
  readonly #ended: Promise<"ended">;
  readonly #trace: SharedTrace;
  #onOutput: (text: string) => void = () => {};

  constructor(perl: Perl, { env, context, tools }: BuildEnvironment, processes: Processes) {
    const folder = tempBeside(`${context.compileIn}/server`);
    makeFolders(folder);
    createFile(`${folder}/Makefile.PL`, "");
    // Only -M can put code before a main program that is a file. `use lib ()` itself does nothing.
    const start = "-Mlib();BEGIN{eval delete $ENV{RS_SERVER};die $@ if $@}";
    const command = {
      argv: [perl.path, ...env.PERL5OPT?.split(" ") ?? [], start, "Makefile.PL"],
      env: { ...env, RS_SERVER: SERVER_SCRIPT, RS_TOKEN: this.#token },
    };
    this.#trace = tools.supervisor!.traceShared(command, folder);
    this.#ended = processes.run(this.#trace.argv, {
      cwd: folder,
      env: this.#trace.env,
      input: this.#requests.readable,
      signal: this.#stop.signal,
      onOutput: (text) => this.#onOutput(text),
    }).catch(() => {}).then(() => (removeTree(folder), "ended"));
  }

  /** The server's answer, as makemaker_server.pl lists them, or `ended` if it has died. */
  async run(buildEnv: BuildEnvironment, words: string[]): Promise<string> {
    const { promise, resolve } = Promise.withResolvers<string>();
    let pending = "";
    this.#onOutput = (text) => {
      const [output, status] = (pending + text).split(this.#token);
      // The end may be the start of the token.
      const sure = status === undefined ? Math.max(0, output.length - this.#token.length) : output.length;
      if (sure > 0) buildEnv.log(output.slice(0, sure));
      pending = (pending + text).slice(sure);
      if (status?.endsWith("\n")) resolve(status.trim());
    };
    const { signal } = buildEnv;
    const stop = (): void => this.#stop.abort();
    signal.addEventListener("abort", stop);
    try {
      this.#writer.write(`${words.map((word) => new TextEncoder().encode(word).toHex()).join(",")}\n`).catch(() => {});
      return await Promise.race([promise, this.#ended]);
    } finally {
      signal.removeEventListener("abort", stop);
      buildEnv.tools.supervisor!.addTrace(this.#trace.take());
      this.#onOutput = () => {};
    }
  }

  async end(): Promise<void> {
    this.#writer.close().catch(() => {});
    this.#stop.abort();
    await this.#ended;
  }
}
