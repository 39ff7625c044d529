import type { BuildEnvironment } from "../../core/engine/build_environment.ts";
import { checkAborted } from "../../core/error.ts";
import { createFile, isFile, isFolder, makeFolders, readBytes, removeTree, tempBeside } from "../../core/fs/files.ts";
import { resolve } from "../../core/posix.ts";
import { Processes } from "../../core/process/processes.ts";
import { decodeText } from "../../core/text.ts";
import { blibFiles, type Placement } from "./file_install.ts";
import SERVER_SCRIPT from "./makemaker_server.pl" with { type: "text" };
import type { Perl } from "./perl.ts";

/** What a Makefile.PL was proven to come down to, if anything. */
export interface Configured {
  /** There is nothing to make, and the install copies these. */
  files?: Placement[];
  /** The install copies what make leaves in `blib`, which this lists. */
  afterMake?(): Placement[] | undefined;
}

/** Perls that have MakeMaker loaded, since loading it is most of the time of a Makefile.PL. Each runs one at a time. */
export class MakeMakerServers implements AsyncDisposable {
  readonly #processes = new Processes();
  readonly #idle = new Map<string, Server[]>();
  readonly #all: Server[] = [];

  constructor(readonly perl: Perl) {}

  /**
   * Runs the Makefile.PL in a folder. Undefined means that it has to be run the ordinary way, which is also how a
   * failure gets reported.
   */
  async configure(buildEnv: BuildEnvironment, folder: string): Promise<Configured | undefined> {
    const { env } = buildEnv;
    // All that perl looks at as it starts.
    const archFolders = env.PERL5LIB.split(":").map((library) => isFolder(`${library}/${this.perl.archname}`));
    const idle = this.#idle.getOrInsert(
      JSON.stringify([env.PERL5LIB, env.PERL5OPT, env.PERL_USE_UNSAFE_INC, archFolders]),
      [],
    );
    const server = idle.pop() ?? this.#all[this.#all.push(new Server(this.perl, buildEnv, this.#processes)) - 1];
    const report = `${buildEnv.scratch}/placements`;
    buildEnv.log(`$ ${this.perl.path} Makefile.PL\n`);
    const status = await server.run(buildEnv, [folder, report, ...Object.entries({ ...env, PWD: folder }).flat()]);
    checkAborted(buildEnv.signal);
    if (status !== "stale") idle.push(server);
    if (status !== "0" || !isFile(`${folder}/Makefile`)) return;
    const rows = (isFile(report) ? decodeText(readBytes(report)) : "").split("\n").slice(0, -1).map((row) =>
      row.split("\t")
    );
    const [kind] = rows.pop() ?? [];
    if (kind === "blib") return { afterMake: () => blibFiles(this.perl, folder) };
    if (kind !== "files") return {};
    return { files: rows.map(([from, to, mark]) => ({ from: resolve(folder, from), to, executable: mark === "1" })) };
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
  readonly #ended: Promise<"stale">;
  #onOutput: (text: string) => void = () => {};

  constructor(perl: Perl, { env, context }: BuildEnvironment, processes: Processes) {
    const folder = tempBeside(`${context.compileIn}/server`);
    makeFolders(folder);
    createFile(`${folder}/Makefile.PL`, "");
    const start = "-M5;BEGIN{eval delete $ENV{RS_SERVER};die $@ if $@}";
    this.#ended = processes.run([perl.path, ...env.PERL5OPT?.split(" ") ?? [], start, "Makefile.PL"], {
      cwd: folder,
      env: { ...env, RS_SERVER: SERVER_SCRIPT, RS_TOKEN: this.#token },
      input: this.#requests.readable,
      signal: this.#stop.signal,
      onOutput: (text) => this.#onOutput(text),
    }).catch(() => {}).then(() => (removeTree(folder), "stale"));
  }

  /** The child's exit status, or `stale` if this server is of no more use. */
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
      this.#onOutput = () => {};
    }
  }

  async end(): Promise<void> {
    this.#writer.close().catch(() => {});
    this.#stop.abort();
    await this.#ended;
  }
}
