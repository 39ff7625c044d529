import { RsError } from "../../core/error.ts";
import { readCached, replaceFile } from "../../core/fs/files.ts";
import type { CommandLine } from "../../core/process/launch.ts";
import { type Perl, plainEnvironment } from "./perl.ts";
import SERVER from "./module_versions.pl" with { type: "text" };

const MOST_REMEMBERED = 20_000;
// A version line can turn off the server's own alarm.
const PATIENCE_MS = 60_000;

interface Server {
  input: WritableStreamDefaultWriter<Uint8Array>;
  ended: Promise<unknown>;
  pid: number;
}

/** Asks the target perl for the versions in modules' files, through one process, and remembers the answers. */
export class ModuleVersions implements AsyncDisposable {
  readonly #file: string;
  readonly #known: Map<string, string>;
  readonly #asked = new Map<string, Promise<string>>();
  readonly #answers: PromiseWithResolvers<string>[] = [];
  #server?: Server;
  #sandboxed?: Promise<Confine>;
  #confine: Confine = (command) => command;
  #watchdog?: ReturnType<typeof setTimeout>;

  /** With `sandbox`, the version lines can write nowhere and have no network. */
  constructor(readonly perl: Perl, home: string, readonly sandbox: boolean) {
    this.#file = `${home}/indexes/versions-${perl.id}.json`;
    this.#known = readCached(this.#file, (noted: [string, string][]) => new Map(noted)) ?? new Map();
  }

  /** `content` stands for what is in the file. `open` lends the file, and is called only for new content. */
  async of(
    module: string,
    content: string,
    open: () => { file: string } & Partial<Disposable>,
  ): Promise<string | undefined> {
    const key = `${module} ${content}`;
    const version = this.#known.get(key) ?? await this.#asked.getOrInsertComputed(key, async () => {
      if (this.sandbox) this.#confine = await (this.#sandboxed ??= openSandbox());
      const lent = open();
      const answer = await this.#ask(module, lent.file).finally(() => lent[Symbol.dispose]?.());
      this.#known.set(key, answer);
      return answer;
    });
    return version === "" || version === "undef" ? undefined : version;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.#server) return;
    await this.#server.input.close().catch(() => {});
    this.#watch(true);
    await this.#server.ended;
    this.#watch(false);
    try {
      replaceFile(this.#file, JSON.stringify([...this.#known].slice(-MOST_REMEMBERED)));
    } catch {
      // They are only asked for again.
    }
  }

  #ask(module: string, file: string): Promise<string> {
    const encode = (text: string): Uint8Array => new TextEncoder().encode(text);
    const answer = Promise.withResolvers<string>();
    this.#answers.push(answer);
    (this.#server ??= this.#start()).input.write(encode(`${encode(module).toHex()} ${encode(file).toHex()}\n`))
      .catch(() => answer.reject(this.#died()));
    this.#watch(true);
    return answer.promise;
  }

  /** While the server is waited for, ends it and all that it has started if it stays silent. */
  #watch(waiting: boolean): void {
    clearTimeout(this.#watchdog);
    if (!waiting) return;
    this.#watchdog = setTimeout(() => {
      try {
        Deno.kill(-this.#server!.pid, "SIGKILL");
      } catch {
        // It has ended by itself.
      }
    }, PATIENCE_MS);
  }

  #start(): Server {
    const { argv: [program, ...args], env } = this.#confine({
      argv: [this.perl.path, "-e", SERVER],
      env: plainEnvironment(),
    });
    const child = new Deno.Command(program, {
      args,
      env,
      clearEnv: true,
      detached: true,
      stdin: "piped",
      stdout: "piped",
      stderr: "null",
    }).spawn();
    const read = async (): Promise<void> => {
      let pending = "";
      for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
        const lines = (pending + text).split("\n");
        pending = lines.pop() ?? "";
        for (const line of lines) this.#answers.shift()?.resolve(line);
        if (lines.length > 0) this.#watch(this.#answers.length > 0);
      }
      await child.status;
      for (const answer of this.#answers.splice(0)) answer.reject(this.#died());
    };
    return { input: child.stdin.getWriter(), ended: read(), pid: child.pid };
  }

  #died(): RsError {
    return new RsError("build", `${this.perl.path} ended while it was reading the version of a module`);
  }
}

type Confine = (command: CommandLine) => CommandLine;

async function openSandbox(): Promise<Confine> {
  const { Namespaces, restrict } = await import("../../core/capture/namespaces.ts");
  const namespaces = new Namespaces();
  await namespaces.demandSandbox();
  return (command) => namespaces.launcher.wrap(restrict({ writable: [], sandbox: true }), "/", command);
}
