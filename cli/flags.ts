import { OPTIONS, type Options } from "../mod.ts";

/** The library's options that have a flag. The others are code, or come from the environment. */
export type OptionFlags = Omit<
  Options,
  | `on${Capitalize<string>}`
  | "providers"
  | "plugins"
  | "factTypes"
  | "trustedKeys"
  | "queueWait"
  | "signal"
  | "home"
  | "baseProfile"
>;

/** Flags that the library never sees. */
export interface OwnFlags {
  dot?: boolean;
  failed?: boolean;
  json?: boolean;
  help?: boolean;
}

/** The flags of one command line. An absent flag has no key. */
export type FlagValues = OptionFlags & OwnFlags;

/** A flag's name in camelCase. */
export type FlagKey = keyof FlagValues;

/** One row of the flag table. */
export interface Flag {
  kind: "switch" | "count" | "text";
  /** What stands for its value in help. `DIR`, `FILE` and `PATH` mean a path. */
  value?: string;
  /** Values add up; otherwise the last one wins. */
  repeatable?: boolean;
  aliases?: string[];
  /** A setting that any command accepts. Other flags are refused by commands that would ignore them. */
  general?: boolean;
  group?: "build" | "resolve";
  help: string;
}

const OWN_FLAGS: Record<keyof OwnFlags, Flag> = {
  dot: { kind: "switch", help: "Print the graph for Graphviz" },
  failed: { kind: "switch", help: "Show the logs of all builds whose last run failed" },
  json: { kind: "switch", general: true, help: "Print the result as JSON" },
  help: { kind: "switch", aliases: ["-h"], general: true, help: "Show help and do nothing else" },
};

const OPTION_FLAGS = Object.entries(OPTIONS).flatMap(([key, { type, help, ...row }]): [string, Flag][] =>
  help === undefined ? [] : [[key, { ...row, help, kind: type.syntax ?? "text", repeatable: type.repeatable }]]
);

/** Every flag, in the order of help. `noTest` is typed as `--no-test`. */
export const FLAGS = { ...Object.fromEntries(OPTION_FLAGS), ...OWN_FLAGS } as Record<FlagKey, Flag>;

/** The keys of {@linkcode FLAGS}, in order. */
export const FLAG_KEYS = Object.keys(FLAGS) as FlagKey[];

/** The flags of every command that builds. */
export const BUILD_FLAGS: FlagKey[] = FLAG_KEYS.filter((key) => FLAGS[key].group === "build");

/** The flags of every command that resolves requests. */
export const RESOLVE_FLAGS: FlagKey[] = FLAG_KEYS.filter((key) => FLAGS[key].group === "resolve");

/** Whether the library has its CPAN provider, which can be deleted. The provider's options come and go with it. */
export const HAS_CPAN: boolean = "metacpan" in OPTIONS;

/** A flag as it is typed, such as `--no-test`. */
export function formatFlagName(key: FlagKey): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** A flag's name, then its aliases. */
export function listSpellings(key: FlagKey): string[] {
  return [formatFlagName(key), ...FLAGS[key].aliases ?? []];
}

/** The flag that has this name or alias. */
export function findFlag(name: string): FlagKey | undefined {
  return FLAG_KEYS.find((key) => listSpellings(key).includes(name));
}
