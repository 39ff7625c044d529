import type { RsError } from "../error.ts";
import type { IgnoreTree } from "../ignore.ts";
import type { Blueprint } from "./blueprint.ts";
import type { PendingPackage } from "./install_queue.ts";

/** The fields of a blueprint that a worker takes at the client's word, so that both come to the same keys. */
export const GIVEN_FIELDS = [
  "oid",
  "name",
  "version",
  "provider",
  "depends",
  "buildDepends",
  "shared",
  "fingerprint",
  "pure",
  "passEnv",
  "folder",
  "hasTest",
] as const;

/** The details of an order to build. */
export interface BuildOrder {
  blueprint: Pick<Blueprint, typeof GIVEN_FIELDS[number] | "notes"> & { patches: string[] };
  recipe: unknown;
  /** The hash of its source, and where the top of that is in the folder that it is unpacked in. */
  source: { identity: string; isFile?: boolean; top: string };
  /** What the root is to hold, lowest first. */
  packages: PendingPackage[];
  /** What meets each request that the build has made so far. */
  answers: Record<string, { name: string } | { identity: string }>;
  ignore: IgnoreTree;
}

/** What came of it. With neither field, it is built. */
export interface BuildResult {
  /** It has stopped, since it cannot go on without these. */
  needs?: string[];
  failure?: Pick<RsError, "code" | "message" | "details"> & { exit?: number };
  /** The root that it was built in. */
  root: string;
}
