import type { BuildContext } from "../context.ts";
import type { Fetcher } from "../fetch/source.ts";
import { sha256 } from "../hash.ts";
import { ignoredPaths } from "../ignore.ts";
import type { Build, BuildDependency, Package } from "../ledger/records.ts";
import { withoutRoot } from "../observe/variables.ts";
import { within } from "../paths.ts";
import { PLATFORM } from "../platform.ts";
import { relative, resolve } from "../posix.ts";
import { redactUrl } from "../secrets.ts";
import type { Blueprint } from "./blueprint.ts";
import { hashPatch } from "./patches.ts";

/** Part of every key. A change makes every cached build a miss. */
const VERSION = 1;
export const TOOLCHAIN =
  /^(CC|CXX|CPP|LD|AR|(C|CXX|CPP|LD)FLAGS|LIBS|LDLIBS|C(_INCLUDE_|PLUS_INCLUDE_)?PATH|LIBRARY_PATH|PKG_CONFIG_\w+)$/;

/** The hashes that a build is known by before any dependency is. Absent where the recipe's inputs cannot be known. */
export interface Keys extends Pick<Build, "recipe" | "key" | "parts"> {
  /** The same as the first release gave them, with the absolute paths of recipe files. */
  released?: Pick<Build, "recipe" | "key">;
}

/** Hashes a blueprint's source and recipe, and the settings that it would be built under. */
export async function computeKeys(fetcher: Fetcher, blueprint: Blueprint): Promise<Keys> {
  const { oid, fingerprint, source, patches, depends, buildDepends, shared, folder } = blueprint;
  if (fingerprint === undefined) return {};
  const patched = patches.map(hashPatch);
  const identify = (): Promise<string> => source.identify(fetcher);
  const identity = await (source.unhashed && fetcher.fetching?.(blueprint, identify) || identify());
  const settings = describeSettings(fetcher.context, blueprint);
  const text = JSON.stringify([oid, identity, patched, depends, buildDepends, shared, fingerprint]);
  const hash = (text: string): Keys => {
    const recipe = sha256(text);
    return { recipe, key: sha256(JSON.stringify([VERSION, recipe, ...settings])) };
  };
  const files = [...depends, ...buildDepends].filter((request) => folder && request.startsWith("/")).sort((a, b) =>
    b.length - a.length
  );
  // A path stands in the text as JSON, and in the fingerprint as JSON within JSON.
  const portable = files.reduce(
    (text, file) => text.replaceAll(JSON.stringify(file).slice(1, -1), () => relative(folder!, file)),
    text,
  );
  const keys = hash(portable);
  const parts = {
    whole: keys.recipe!,
    patches: sha256(patched.join()).slice(0, 16),
    source: identity,
    ...source.isFile && { isFile: true },
  };
  return { ...keys, parts, ...portable !== text && { released: hash(text) } };
}

/** What a blueprint would be built under. */
export function describeSettings(context: BuildContext, { pure, passEnv }: Blueprint): unknown[] {
  const { layout, bootstrap, strip, ignore, target, chroot } = context;
  // The root's own path is left out: each build says whether it depends on it.
  const prefix = [layout.destdir !== undefined, within(layout.root, layout.place)];
  // A worker gets only the variables that the recipe names.
  const flags = Object.entries(Deno.env.toObject()).filter(([name]) =>
    TOOLCHAIN.test(name) && (!context.queue || passEnv.includes(name))
  )
    .map(([name, value]) => [name, withoutRoot(value, layout.root)]).filter(([, value]) => value !== "").sort();
  const elsewhere = target || chroot ? [target, chroot] : [];
  // What is ignored is left out of the package.
  return [prefix, PLATFORM, bootstrap, strip, pure ? "pure" : flags, ignoredPaths(ignore).sort(), ...elsewhere];
}

/** Whether a build is of this recipe, whatever settings it had. */
export function isSameRecipe(build: Build | undefined, { recipe, released }: Keys): boolean {
  return recipe !== undefined && build?.recipe !== undefined && [recipe, released?.recipe].includes(build.recipe);
}

/** How a recipe differs from the one that a build came from. Undefined if it does not, or if that cannot be known. */
export function describeRecipeChange(build: Build, keys: Keys): string | undefined {
  const [old, now] = [build.parts, keys.parts];
  const recipe = build.recipe ?? old?.whole;
  if (!now || recipe === undefined || isSameRecipe({ ...build, recipe }, keys)) return;
  if (!old) return "its recipe, patches or source have changed";
  if (old.patches !== now.patches) return "its patches have changed";
  if (old.source === now.source) return "its recipe has changed";
  return now.source.length === 40
    ? `its source has moved to the commit ${now.source.slice(0, 12)}`
    : "its source has changed";
}

/** What stands for a package in the record of one that is built against it. */
export function packageIdentity({ build, digest }: Pick<Package, "build" | "digest">): string {
  if (!build?.key) return digest;
  const against = build.against.map((input) => [input.relative ?? redactUrl(input.request), input.identity]);
  return sha256(JSON.stringify([build.key, against]));
}

/** An earlier build's dependencies, as this recipe would ask for them from where it lies now. */
export function relocateRequests(against: BuildDependency[], blueprint: Blueprint): BuildDependency[] {
  const { folder } = blueprint;
  return against.map((input) => ({
    ...input,
    request: input.relative && folder ? resolve(folder, input.relative) : restoreSecrets(input.request, blueprint),
  }));
}

/** A stored request as the recipe writes it, with the password that its URL may need. */
export function restoreSecrets(request: string, { depends, buildDepends }: Blueprint): string {
  return request.includes("://") && [...depends, ...buildDepends].find((it) => redactUrl(it) === request) || request;
}
