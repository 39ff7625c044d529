import type { FlagKey } from "../flags.ts";

/** The flags of every command that builds. */
export const BUILDING: FlagKey[] = [
  "build",
  "distfiles",
  "cache",
  "jobs",
  "prefix",
  "ign",
  "compileIn",
  "compileAs",
  "bootstrap",
  "strip",
  "review",
  "debugShell",
  "noTest",
  "capture",
  "sandbox",
  "timeout",
  "noRm",
  "rm",
  "verbose",
];

/** The flags of every command that may go to CPAN. */
export const CPAN: FlagKey[] = [
  "mirror",
  "metacpan",
  "refresh",
  "offline",
  "perl",
  "manPages",
  "useSystem",
  "noShortcuts",
  "prefsDir",
  "patchesDir",
  "checkSigs",
  "keyring",
];
