import { attempt } from "../error.ts";
import { readBytes, replaceFile } from "../fs/files.ts";
import { sha256 } from "../hash.ts";
import type { Layout } from "../layout.ts";

/**
 * What lay at a path: `absent`, `folder`, `file` where only its presence mattered, `link:TARGET`, `folder:MODE`,
 * `list:HASH` for a folder that was listed, or the hash of a file that was read. Outside the root, more may follow an `@`:
 * that it is executable, where a symlink leads, or in which folder of the PATH it is.
 */
export type State = string;

/** What a build consulted, beyond what its key holds. It stands in for another build only if all this is unchanged. */
export interface Observations {
  /** The variables that it named, each as a salted hash of its value, or as null if it was not set. */
  variables: Record<string, string | null>;
  /** The names of all others that it may have read, none of which was set. See `NameFilter`. */
  names: string;
  /** The tools of which whole families of variables count. */
  tools: string[];
  /** The programs that it looked for on the PATH, by name. */
  programs: Record<string, State>;
  /** Paths outside the root. */
  files: Record<string, State>;
  /** The same two, for what only its build dependencies consulted. */
  inherited?: Pick<Observations, "programs" | "files">;
  /** What the recipe's own code read. */
  recipe: { variables: string[]; files: Record<string, State> };
  /** Paths in the root, but for those of its dependencies. */
  root: Record<string, State>;
  /** The folders in the root that it listed, so that a new name in them counts too. */
  listed: string[];
  /** The packages that it was built against, by name, and the files of theirs that it read. */
  dependencies: { names: string[]; files: Record<string, State> };
  /** Where the user's home and the recipe were. Another user's build is checked against their own. */
  folders: { home?: string; recipe?: string };
}

const VERSION = 1;

/** Observations as the text that is stored, and whose hash a build names them by. */
export function formatObservations(observations: Observations): string {
  return JSON.stringify({ version: VERSION, ...observations });
}

/** Undefined for text that is damaged, or from a later rs: the build is then simply not reused. */
export function parseObservations(text: string | undefined): Observations | undefined {
  try {
    const { version, ...observations } = JSON.parse(text ?? "");
    return version === VERSION ? observations : undefined;
  } catch {
    return undefined;
  }
}

/** Keeps the observations of a root's builds in files of their own, since every command reads the whole ledger. */
export class ObservationStore {
  readonly folder: string;

  constructor({ state }: Pick<Layout, "state">) {
    this.folder = `${state}/observations`;
  }

  /** Returns the hash by which the text is found again. */
  put(text: string): string {
    const digest = sha256(text);
    if (this.get(digest) !== text) replaceFile(`${this.folder}/${digest}`, text);
    return digest;
  }

  get(digest: string | undefined): string | undefined {
    return digest === undefined
      ? undefined
      : attempt(() => new TextDecoder().decode(readBytes(`${this.folder}/${digest}`)));
  }
}
