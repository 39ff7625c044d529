import { type ErrorCode, type ErrorDetails, messageOf, RsError } from "../error.ts";
import { resolve } from "../posix.ts";
import { CommandFailed, type Exit } from "../process/processes.ts";
import { replaceText } from "./replace_text.ts";
import { createShell, type RunScript } from "./shell.ts";
import { StartedWork } from "./started_work.ts";
import type { StepContext } from "./types.ts";

/** What a step that is a function can ask of its build. In the recipe's own process, each call is a message. */
export interface StepHost {
  facts: Pick<StepContext, "prefix" | "destdir" | "root" | "jobs" | "bootstrap" | "target" | "dir">;
  /** Without it, scripts go to a POSIX shell. */
  hasBash: boolean;
  env: Record<string, string>;
  run: RunScript;
  need(requests: string[]): Promise<void>;
  log(message: string): void;
}

/** Calls a step's function, and waits for all that it has started. */
export async function callStep(
  step: (context: StepContext) => unknown,
  host: StepHost,
  signal: AbortSignal,
): Promise<void> {
  const { facts, env, run, need, log } = host;
  const started = new StartedWork();
  await step({
    ...facts,
    env,
    log,
    signal,
    $: createShell(run, started, host.hasBash),
    need: (...requests) => started.add(need(requests)),
    replace: (file, from, to) => started.add(Promise.try(() => replaceText(resolve(facts.dir, file), from, to))),
  });
  await started.finish();
}

/** An error on its way between rs and the recipe's process. */
export interface Failure {
  message: string;
  code?: ErrorCode;
  details?: ErrorDetails;
  exit?: Exit;
  /** For one that rs itself sent: the call that it answered. */
  call?: number;
}

/** A line of JSON from rs to the recipe's process. */
export type HostMessage =
  | { type: "step"; name: string; code: string; view?: string; home?: Record<string, string> }
    & Pick<StepHost, "facts" | "env" | "hasBash">
    & ModuleAddress
  | { type: "answer"; call: number; value?: Awaited<ReturnType<RunScript>>; failure?: Failure }
  | { type: "abort" };

/** A line of JSON from the recipe's process to rs. */
export type RecipeMessage =
  | { type: "ready"; pid: number }
  | { type: "run"; call: number; script: string; shown: string; env: Record<string, string> }
  | { type: "need"; call: number; requests: string[] }
  | { type: "log"; message: string }
  | { type: "done"; env: Record<string, string>; failure?: Failure; reads: Reads };

/** How the recipe's process finds the recipe. */
export interface ModuleAddress {
  module: string;
  keys: string[];
  resolved: Record<string, string>;
}

/** What a recipe's code has read that Deno's audit does not show. */
export interface Reads {
  /** Of its `env`. `*` stands for a listing. */
  variables: string[];
  /** The modules that it imported. */
  files: string[];
  /** The first thing that it did which gives another result each time. */
  unrepeatable?: string;
}

/** Makes `env` equal to `to`. */
export function copyEnvironment(env: Record<string, string>, to: Record<string, string>): void {
  for (const name of Object.keys(env)) if (!(name in to)) delete env[name];
  Object.assign(env, to);
}

/** An error as it is sent. */
export function toFailure(error: unknown): Failure {
  if (error instanceof CommandFailed) return { message: error.message, exit: error.exit };
  const { code, details: { hint, output } = {} } = error instanceof RsError
    ? error
    : { code: undefined, details: undefined };
  return { message: messageOf(error), code, details: { ...hint && { hint }, ...output && { output } } };
}

/** An error as it is received. */
export function toError({ message, code, details, exit }: Failure): Error {
  return exit ? new CommandFailed(exit) : code ? new RsError(code, message, details) : new Error(message);
}
