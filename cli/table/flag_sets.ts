import { FLAG_KEYS, type FlagKey, FLAGS } from "../flags.ts";

/** The flags of every command that builds. */
export const BUILDING: FlagKey[] = FLAG_KEYS.filter((key) => FLAGS[key].group === "build");

/** The flags of every command that resolves requests. */
export const CPAN: FlagKey[] = FLAG_KEYS.filter((key) => FLAGS[key].group === "resolve");
