import { RsError } from "../error.ts";
import { readChunks } from "../fs/files.ts";
import { decodeName } from "../fs/names.ts";
import { nameOf } from "../paths.ts";
import { join } from "../posix.ts";
import type { Missing } from "./linkage.ts";
import type { Programs } from "./programs.ts";
import type { ImageEntry } from "./tree.ts";

/** What a container runs. */
export interface Entrypoint {
  /** The program's absolute path, and its arguments. */
  argv: string[];
  /** The ELF file that runs in the end: the program itself, or a script's interpreter. */
  binary?: ImageEntry;
  missing: Missing[];
}

/** Linux's limits on a `#!` line, and on scripts that interpret scripts. */
const [LINE_BYTES, MOST_SCRIPTS] = [256, 5];

/** Finds a program in an image, by its path there, its path in the prefix, or its name. */
export function findEntrypoint(programs: Programs, [command, ...args]: string[]): Entrypoint {
  const inPrefix = command.startsWith("/") ? command : join(programs.prefix, command);
  const path = programs.lookUp(command) ?? programs.lookUp(inPrefix);
  if (!path) throw explainAbsence(programs, command);
  return { argv: [path, ...args], ...followInterpreters(programs, path, 0) };
}

function followInterpreters(programs: Programs, path: string, depth: number): Omit<Entrypoint, "argv"> {
  const entry = programs.findExecutable(path)!;
  if (programs.elves.has(entry)) return { binary: entry, missing: [] };
  const [head = new Uint8Array()] = readChunks(entry.body!);
  const [, interpreter, rest] = /^#![ \t]*([^ \t\n]+)([^\n]*)/.exec(decodeName(head.subarray(0, LINE_BYTES))) ?? [];
  if (!interpreter || depth >= MOST_SCRIPTS) {
    const cause = interpreter ? "its #! lines lead to no program" : "it is no ELF program, and has no #! line";
    throw new RsError("unsupported", `The entrypoint cannot be run from ${path}: ${cause}`);
  }
  const follow = (needed: string, found: string | undefined): Omit<Entrypoint, "argv"> =>
    found ? followInterpreters(programs, found, depth + 1) : { missing: [{ path, kind: "interpreter", needed }] };
  const direct = follow(interpreter, programs.lookUp(join("/", interpreter)));
  // With other options, env may change where it looks.
  const [, command] = nameOf(interpreter) === "env" && /^[ \t]+(?:-S[ \t]*)?([^-= \t][^= \t]*)(?:[ \t]|$)/.exec(rest) ||
    [];
  return command && direct.missing.length === 0 ? follow(command, programs.lookUp(command)) : direct;
}

function explainAbsence(programs: Programs, command: string): RsError {
  if (programs.tree.find(command)) return new RsError("usage", `The entrypoint ${command} is not an executable file`);
  const namesake = programs.lookUp(nameOf(command));
  const hint = /\s/.test(command)
    ? "Give --entrypoint once for the program, and once more for each argument."
    : namesake && `Did you mean ${namesake}?`;
  return new RsError("not-found", `The entrypoint ${command} is not in the image`, { hint });
}
