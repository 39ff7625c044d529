import type { Calls, Several } from "../../../core/api/calls.ts";
import type { CommandOptions } from "../../../core/api/options.ts";
import type { Outcome } from "../../../core/results.ts";
import type { CpanRelease } from "../catalog/types.ts";
import type { Listing } from "../project/take_snapshot.ts";
import type { SmokeReport } from "./smoke.ts";

/** The `rs cpan …` commands, as {@linkcode Root.cpan}. */
export class CpanCommands {
  readonly #calls: Calls;

  /** @internal */
  constructor(calls: Calls) {
    this.#calls = calls;
  }

  /** The README of the release that a request leads to. */
  readme(request: string, options?: CommandOptions): Promise<{ text: string }> {
    return this.#calls.run(
      "read a README",
      options,
      async (...call) => (await import("./browse.ts")).readme(...call, request),
    );
  }

  /** A module's manual as plain text, from the root, core Perl or else a mirror. */
  perldoc(module: string, options?: CommandOptions): Promise<{ text: string }> {
    return this.#calls.run(
      "read a manual",
      options,
      async (...call) => (await import("./browse.ts")).perldoc(...call, module),
    );
  }

  /** The releases of an author, given as `ID` or `ID/GLOB`. */
  ls(author: string, options?: CommandOptions): Promise<CpanRelease[]> {
    return this.#calls.run(
      "list releases",
      options,
      async (...call) => (await import("./browse.ts")).ls(...call, author),
    );
  }

  /** The latest uploads, newest first. */
  recent(count = 50, options?: CommandOptions): Promise<CpanRelease[]> {
    return this.#calls.run(
      "list uploads",
      options,
      async (...call) => (await import("./browse.ts")).recent(...call, count),
    );
  }

  /** Rebuilds the packages whose files are tied to another perl, at the same versions and as one transaction. */
  recompile(options?: CommandOptions): Promise<Outcome> {
    return this.#calls.run(
      "recompile",
      options,
      async (...call) => (await import("./recompile.ts")).recompile(...call),
    );
  }

  /** Writes `cpanfile.snapshot` in a folder: for the project that is there, or else for all the root's CPAN packages. */
  snapshot(folder = ".", options?: CommandOptions): Promise<Listing> {
    return this.#calls.run(
      "write a snapshot",
      options,
      async (context, options) => (await import("./projects.ts")).snapshot(context, options, folder),
    );
  }

  /** Writes `Bundle::NAME`, which lists the root's CPAN packages, in `~/.cpan/Bundle`. It overwrites nothing. */
  autobundle(name?: string, options?: CommandOptions): Promise<Listing & { module: string }> {
    return this.#calls.run(
      "write a bundle",
      options,
      async (context, options) => (await import("./projects.ts")).autobundle(context, options, name),
    );
  }

  /** Tests requests, or else the mirror's recent uploads, in the sandbox. It skips what the facts show as tested. */
  smoke(requests: Several<string> = [], options?: CommandOptions): Promise<SmokeReport> {
    return this.#calls.run(
      "run a smoke test",
      options,
      async (...call) => (await import("./smoke.ts")).smoke(...call, requests),
    );
  }
}
