import type { Options } from "../mod.ts";
import { FLAG_KEYS, FLAGS, type FlagValues } from "./flags.ts";
import type { Terminal } from "./terminal.ts";

const PATH_VALUES = ["DIR", "FILE", "PATH"];

/** The library's options for these flags. What is not set has no key, so that the profile can supply it. */
export function toOptions(flags: FlagValues, env: Terminal["env"]): Options {
  const home = env("HOME");
  const { dot: _dot, failed: _failed, json: _json, help: _help, ...options } = home ? expandHome(flags, home) : flags;
  const own = env("RS_PROFILE") || findDefaultProfile(home);
  const profile = options.profile ?? own;
  // Naming a project's profile is a way of naming its root.
  const isProject = /(^|\/)rs\.config\.ts$/.test(options.profile ?? "");
  const root = options.root ?? (!isProject && env("RS_ROOT") || undefined);
  return {
    ...options,
    ...(root && { root }),
    ...(profile && { profile }),
    ...(isProject && own && { baseProfile: own }),
  };
}

/** Shells leave the tilde of `--root=~/x` alone, which would make a folder named `~`. */
function expandHome(flags: FlagValues, home: string): FlagValues {
  const expand = (path: unknown): unknown => typeof path === "string" ? path.replace(/^~(?=\/|$)/, () => home) : path;
  const expanded = { ...flags };
  for (const key of FLAG_KEYS) {
    const value = flags[key];
    if (value === undefined || !PATH_VALUES.includes(FLAGS[key].value ?? "")) continue;
    Object.assign(expanded, { [key]: Array.isArray(value) ? value.map(expand) : expand(value) });
  }
  return expanded;
}

function findDefaultProfile(home: string | undefined): string | undefined {
  // A profile is code, and a relative HOME would run whatever lies in the working folder.
  if (!home?.startsWith("/")) return undefined;
  return [`${home}/.rs.profile.ts`, `${home}/.rs.profile`].find((file) => {
    try {
      // A dangling link counts: ignoring it would quietly switch to the default root.
      return Deno.lstatSync(file);
    } catch {
      return false;
    }
  });
}
