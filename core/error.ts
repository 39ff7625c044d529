import type { Outcome } from "./results.ts";
import { redactText } from "./secrets.ts";

/** The stable reasons for which rs fails. Later releases may add to them. */
export type ErrorCode =
  | "usage" // wrong arguments or options
  | "not-found" // no such package, recipe, path or file
  | "bad-input" // a recipe, profile, ignore tree, patch or other file of the user's cannot be understood
  | "bad-archive" // an archive is damaged, or tries to write outside its folder
  | "bad-package" // a package file is missing, damaged or altered
  | "newer-format" // stored by a later release of rs
  | "limit" // an input is past a stated limit
  | "download" // a source cannot be fetched
  | "checksum" // a source is not what its hash says
  | "build" // a step failed
  | "test" // a `test` step failed
  | "cycle" // packages need each other
  | "conflict" // two requests, or a package and the root, cannot both hold
  | "needed" // another package depends on the one to be removed
  | "unsupported" // a package cannot work with this platform or interpreter
  | "missing-tool" // a program that rs has to run is not installed
  | "timeout"
  | "aborted"
  | "io"; // the system refused: disk full, no permission

/** What an {@linkcode RsError} knows beyond its message. */
export interface ErrorDetails {
  /** What to do next. */
  hint?: string;
  /** The package whose build failed. */
  oid?: string;
  /** The lines of a failed step's output that best show the cause. */
  output?: string[];
  /** Who needed the failed package, ending with the user's own request. */
  neededBy?: string[];
  /** The name that `rs log` takes to show the whole log. */
  log?: string;
  /** The failed build's folder, where it was kept. */
  folder?: string;
  /** With `keepGoing`: what was committed in spite of the failure. */
  outcome?: Outcome;
  /** Whether the root was left, or put back, as it was. */
  unchanged?: boolean;
  /** Independent failures of the same command. */
  others?: RsError[];
}

/**
 * The one error that the library throws. Branch on its `code`; its message is for people.
 *
 * @example
 * ```ts ignore
 * await root.remove(["expat-2.5.0"]).catch((error) => {
 *   if (!(error instanceof RsError && error.code === "needed")) throw error;
 * });
 * ```
 */
export class RsError extends Error {
  /** Always `RsError`. */
  override name = "RsError";
  /** The stable reason. */
  readonly code: ErrorCode;
  /** What is known beyond the message. */
  readonly details: ErrorDetails;

  /** A provider or a step may throw one too. `cause` is the error that led to it. */
  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}, cause?: unknown) {
    super(redactText(message), cause === undefined ? undefined : { cause });
    this.code = code;
    this.details = details;
    details.hint &&= redactText(details.hint);
    details.output &&= details.output.map(redactText);
  }
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The system's name for a failure, such as `ENOENT`. */
export function errnoOf(error: unknown): string | undefined {
  if (error instanceof RsError) return errnoOf(error.cause);
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** Turns anything thrown into an `RsError`; one that already is passes unchanged. */
export function toRsError(error: unknown, doing: string, code: ErrorCode = "io"): RsError {
  if (error instanceof RsError) return error;
  const reason = messageOf(error).replace(/ \(os error \d+\)/, "");
  return new RsError(code, `Cannot ${doing}: ${reason}`, {}, error);
}

/** The refusal of a file that a later release wrote. */
export function newerFormat(file: string, found: number, known: number): RsError {
  return new RsError("newer-format", `${file} has format ${found}, and this rs reads formats up to ${known}`, {
    hint: "Upgrade rs to open it.",
  });
}

/** Throws if the command was cancelled, or has failed elsewhere. */
export function checkAborted(signal: AbortSignal): void {
  if (!signal.aborted) return;
  throw signal.reason instanceof RsError ? signal.reason : new RsError("aborted", "Interrupted", {}, signal.reason);
}

/** The result of reading something that may be missing or damaged. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof RsError) || error.code === "newer-format") throw error;
  }
}
