import type { BuildContext } from "../context.ts";
import { attempt } from "../error.ts";
import type { Fetcher } from "../fetch/source.ts";
import { disk } from "../fs/disk.ts";
import { createFile, listIfFolder, removeTree } from "../fs/files.ts";
import { BUILD_LOCK } from "../fs/home.ts";
import { tryLock } from "../fs/lock.ts";
import { sha256 } from "../hash.ts";
import type { Build } from "../ledger/records.ts";
import { readText } from "../text.ts";
import type { Blueprint } from "./blueprint.ts";
import type { GraphNode } from "./graph_node.ts";
import type { PendingPackage } from "./install_queue.ts";
import { describeSettings, type Keys } from "./keys.ts";
import { hashPatch } from "./patches.ts";

// When a build's install or test fails, a checkpoint is left in its folder. Under `--resume`, a later build takes that
// folder over, provided that nothing which went into the steps before has changed.

const VERSION = 1;
const FILE = "checkpoint.json";

/** How far a failed build had come. */
export interface Checkpoint {
  /** The hash of all that went into the steps before the install. */
  built: string;
  top: string;
  dir: string;
  /** What those steps changed in the environment. Null stands for a variable that they removed. */
  env: Record<string, string | null>;
  /** Its requests, those made in mid-build among them. */
  requests: { request: string; runtime: boolean }[];
  /** If only its test failed: its package, and the hash of its install steps. */
  installed?: { steps: string; pending: PendingPackage & { build: Build } };
}

/** A failed build's folder that has been taken over. */
export interface Resumed extends Checkpoint {
  folder: string;
  lock: Disposable;
}

/** Hashes all that goes into a build's steps before its install. */
export async function hashBuildPhase(
  fetcher: Fetcher,
  node: GraphNode,
  blueprint: Blueprint,
  { parts }: Keys,
): Promise<string> {
  const { depends, buildDepends, patches, source } = blueprint;
  return sha256(JSON.stringify([
    blueprint.describePhase?.("build"),
    parts?.source ?? await source.identify(fetcher),
    patches.map(hashPatch),
    [...depends, ...buildDepends].map((request) => node.inputs.get(request)?.identity),
    describeSettings(fetcher.context, blueprint),
  ]));
}

/** Leaves a checkpoint in a build's folder. */
export function writeCheckpoint({ layout }: BuildContext, folder: string, oid: string, checkpoint: Checkpoint): void {
  removeTree(`${folder}/${FILE}`);
  createFile(`${folder}/${FILE}`, JSON.stringify({ version: VERSION, oid, root: layout.root, ...checkpoint }), 0o600);
}

/** Takes over the folder of a blueprint's latest failed build in this root. If there is one that will not do, it says so. */
export async function resume(
  fetcher: Fetcher,
  node: GraphNode,
  blueprint: Blueprint,
  keys: Keys,
): Promise<Resumed | undefined> {
  const { compileIn, layout, emit } = fetcher.context;
  const { oid } = blueprint;
  const [latest] = listIfFolder(compileIn).flatMap(({ name }) => {
    const folder = `${compileIn}/${name}`;
    const stat = attempt(() => disk.lstat(`${folder}/${FILE}`));
    // Under `--compile-in`, others may be able to make folders here.
    const stored = stat?.uid === Deno.uid() && attempt(() => JSON.parse(readText(`${folder}/${FILE}`)));
    const isOwn = stored?.version === VERSION && stored.oid === oid && stored.root === layout.root;
    return isOwn ? [{ folder, time: stat!.ctime, checkpoint: stored as Checkpoint }] : [];
  }).sort((a, b) => b.time - a.time);
  const refuse = (reason: string): undefined =>
    void emit({ type: "warning", message: `${oid} is built from the start, because ${reason}` });
  if (!latest) return node.parent ? undefined : refuse("no failed install or test of it has left a folder");
  const { folder, checkpoint } = latest;
  if (checkpoint.built !== await hashBuildPhase(fetcher, node, blueprint, keys)) {
    return refuse("its source, its dependencies, the settings or a step before the install have changed");
  }
  const lock = tryLock(`${folder}/${BUILD_LOCK}`);
  if (!lock) return refuse("another build is using its folder");
  // A pure build's root holds what the failed install wrote.
  for (const name of [FILE, "root", "stage"]) removeTree(`${folder}/${name}`);
  return { ...checkpoint, folder, lock };
}

/** How an environment has changed. */
export function diffEnvironment(before: Record<string, string>, after: Record<string, string>): Checkpoint["env"] {
  const changed = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
  return Object.fromEntries(changed.map((name) => [name, after[name] ?? null]));
}
