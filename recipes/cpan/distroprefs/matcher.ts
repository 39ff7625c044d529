import { RsError } from "../../../core/error.ts";
import { Processes } from "../../../core/process/processes.ts";
import { plainEnvironment } from "../perl.ts";
import type { Document } from "./document.ts";
import type { Loaded } from "./read_yaml.ts";
import SCRIPT from "./matcher.pl" with { type: "text" };

/** The one perl process that gives a command's patterns Perl's meaning, and reads Perl's own formats. */
export class Matcher implements AsyncDisposable {
  readonly #processes = new Processes();
  readonly #stop = new AbortController();
  readonly #waiting: ((line: string) => void)[] = [];
  readonly #ended: Promise<never>;
  #send!: (line: string) => void;

  constructor(readonly perl: string, signal: AbortSignal) {
    const said = { stdout: "", stderr: "" };
    this.#ended = this.#processes.run([perl, "-e", SCRIPT], {
      env: plainEnvironment(),
      input: new ReadableStream({ start: (input) => void (this.#send = (line) => input.enqueue(line)) }),
      signal: AbortSignal.any([signal, this.#stop.signal]),
      onOutput: (text, stream) => {
        said[stream] += text;
        const lines = said.stdout.split("\n");
        said.stdout = lines.pop()!;
        for (const line of lines) this.#waiting.shift()?.(line);
      },
    }).then(({ code }) => {
      const output = said.stderr.trim().split("\n").slice(-4);
      throw new RsError("bad-input", `Cannot read the distroprefs: ${perl} ended (exit ${code})`, { output });
    });
    this.#ended.catch(() => {});
  }

  /** Reads a Data::Dumper or Storable file. */
  load(file: string): Promise<Loaded> {
    return this.#ask("load", file);
  }

  /** Takes the criteria to choose among. For each that has a bad pattern, and so never matches, says why. */
  learn(matches: Document["match"][]): Promise<(string | null)[]> {
    return this.#ask("learn", this.perl, Deno.env.toObject(), matches);
  }

  /** The index of the first criteria that fit. The modules are asked for only if they decide. */
  async choose(distribution: string, modules: () => Promise<string[]>): Promise<number | undefined> {
    const index = await this.#ask<number | "modules" | null>("choose", distribution);
    if (index !== "modules") return index ?? undefined;
    return await this.#ask<number | null>("choose", distribution, await modules()) ?? undefined;
  }

  /** Questions as plain regular expressions, or null for each that is none. */
  questions(texts: string[]): Promise<(string | null)[]> {
    return this.#ask("questions", ...texts);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#stop.abort();
    await this.#ended.catch(() => {});
    await this.#processes[Symbol.asyncDispose]();
  }

  async #ask<T>(...request: unknown[]): Promise<T> {
    const reply = new Promise<string>((resolve) => this.#waiting.push(resolve));
    try {
      this.#send(`${JSON.stringify(request)}\n`);
    } catch {
      // The process has ended, which is reported below.
    }
    return JSON.parse(await Promise.race([reply, this.#ended]));
  }
}
