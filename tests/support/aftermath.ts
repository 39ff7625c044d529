import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { decompressFrames } from "../../core/archive/zstd.ts";
import { walk } from "../../core/fs/files.ts";
import { exists } from "../../core/layout.ts";
import type { Root } from "../../mod.ts";
import { fingerprint } from "./sandbox.ts";

/** The files in a root's pool, with digests left out since they follow the time of a build. */
export function listPool(root: string): string[] {
  const pool = `${root}/.rs/pool`;
  return [...exists(pool) ? walk(pool) : []].filter(([, { kind }]) => kind !== "folder")
    .map(([path]) => path.replace(/@\w+/, "@")).sort();
}

/** All that a command can change: ledger, files and pool. Its first call is a reader's, and so recovers. */
export async function readState(root: Root) {
  const oids = (await root.list()).map(({ oid }) => oid);
  return {
    oids,
    orphans: (await root.orphan()).map(({ oid }) => oid),
    history: (await root.history()).length,
    crowded: await root.crowded(),
    verify: await root.verify(),
    files: fingerprint(root.path),
    pool: listPool(root.path),
  };
}

/** Checks that each text is in some file of the root, `.rs/saved`, `.rs/kept` or a package of the pool. */
export function assertNoneLost(root: string, texts: Iterable<string>): void {
  const skip = (path: string): boolean => /^\.rs\/(?!saved|kept|pool)/.test(path);
  const contents = [...walk(root, skip)].filter(([, { kind }]) => kind === "file").map(([path]) => {
    const bytes = Deno.readFileSync(`${root}/${path}`);
    const parts = path.startsWith(".rs/pool/") ? decompressFrames([bytes], 2 ** 24) : [bytes];
    return Array.from(parts, (part) => Buffer.from(part).toString("latin1")).join("");
  });
  assert.deepEqual([...texts].filter((text) => !contents.some((content) => content.includes(text))), [], "lost");
}

/** Waits for a condition. It gives up in the end, so that a fault cannot hang the tests. */
export async function until(what: string, holds: () => boolean): Promise<void> {
  // Sooner than the minute after which the fixtures' stray processes would end by themselves.
  for (const end = Date.now() + 40_000; !holds();) {
    assert(Date.now() < end, `gave up waiting until ${what}`);
    await new Promise((wake) => setTimeout(wake, 20));
  }
}

/** Whether a process group has a member that is more than a zombie. */
export function isAlive(group: number): boolean {
  try {
    Deno.kill(-group, "SIGCONT");
  } catch {
    return false;
  }
  return !exists("/proc/self") || [...Deno.readDirSync("/proc")].some(({ name }) => {
    if (!/^\d+$/.test(name)) return false;
    try {
      const [state, , pgrp] = Deno.readTextFileSync(`/proc/${name}/stat`).replace(/.*\) /s, "").split(" ");
      return Number(pgrp) === group && state !== "Z";
    } catch {
      return false;
    }
  });
}

/** Numbers from 0 up to 1 that follow from a seed. */
export function seeded(seed: number): () => number {
  return () => {
    let x = seed = seed + 0x9e3779b9 | 0;
    x = Math.imul(x ^ x >>> 16, 0x85ebca6b);
    x = Math.imul(x ^ x >>> 13, 0xc2b2ae35);
    return ((x ^ x >>> 16) >>> 0) / 2 ** 32;
  };
}
