import type { Phase, Relation } from "../meta.ts";
import type { Prerequisite } from "../request.ts";

/** Every phase that a project can name. */
export const PHASES: Phase[] = ["runtime", "configure", "build", "test", "develop"];

/** Every relation that a project can have to a module. */
export const RELATIONS: Relation[] = ["requires", "recommends", "suggests", "conflicts"];

/** One line of a cpanfile, or one prerequisite in metadata. Where a line names only a source, `module` is that too. */
export interface Requirement extends Prerequisite {
  phase: Phase;
  relation: Relation;
  feature?: string;
  /** A release's path or a URL, in place of what the index has. */
  from?: string;
  /** The file, and the line if it is known. */
  where: string;
}

/** A folder that says what it needs. */
export interface Project {
  /** With symlinks resolved, since it is the project's name in the ledger. */
  folder: string;
  /** The cpanfile, the metadata or the installer. */
  file: string;
  requirements: Requirement[];
  features: string[];
}
