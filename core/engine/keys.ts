import type { Fetcher } from "../fetch/source.ts";
import { sha256 } from "../hash.ts";
import { ignoredPaths } from "../ignore.ts";
import type { Build, Package } from "../ledger/records.ts";
import { within } from "../paths.ts";
import { PLATFORM } from "../platform.ts";
import type { Blueprint } from "./blueprint.ts";
import { readPatch } from "./patches.ts";

/** Part of every key. A change makes every cached build a miss. */
const VERSION = 1;
const TOOLCHAIN =
  /^(CC|CXX|CPP|LD|AR|(C|CXX|CPP|LD)FLAGS|LIBS|LDLIBS|C(_INCLUDE_|PLUS_INCLUDE_)?PATH|LIBRARY_PATH|PKG_CONFIG_\w+)$/;

/** The hashes that a build is known by before any dependency is. Empty where the recipe's inputs cannot be known. */
export async function computeKeys(fetcher: Fetcher, blueprint: Blueprint): Promise<Pick<Build, "recipe" | "key">> {
  const { oid, fingerprint, source, patches, depends, buildDepends, shared } = blueprint;
  if (fingerprint === undefined) return {};
  const patched = patches.map((file) => sha256(readPatch(file)));
  const identify = (): Promise<string> => source.identify(fetcher);
  const identity = await (source.unhashed && fetcher.fetching?.(blueprint, identify) || identify());
  const recipe = sha256(
    JSON.stringify([oid, identity, patched, depends, buildDepends, shared, fingerprint]),
  );
  const { layout, bootstrap, strip, ignore } = fetcher.context;
  // The root's own path is left out: each build says whether it depends on it.
  const prefix = [layout.destdir !== undefined, within(layout.root, layout.place)];
  // What `rs env` adds for this root is no choice of the user's.
  const flags = Object.entries(Deno.env.toObject()).filter(([name]) => TOOLCHAIN.test(name))
    .map((
      [name, value],
    ) => [name, value.split(":").filter((part) => within(layout.root, part) === undefined).join(":")])
    .filter(([, value]) => value !== "").sort();
  // What is ignored is left out of the package.
  const ignored = ignoredPaths(ignore).sort();
  return { recipe, key: sha256(JSON.stringify([VERSION, recipe, prefix, PLATFORM, bootstrap, strip, flags, ignored])) };
}

/** What stands for a package in the key of one that is built against it. */
export function packageIdentity({ build, digest }: Pick<Package, "build" | "digest">): string {
  if (!build?.key) return digest;
  return sha256(JSON.stringify([build.key, build.against.map((input) => [input.request, input.identity])]));
}
