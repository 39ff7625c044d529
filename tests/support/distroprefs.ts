import assert from "node:assert/strict";
import { preferenceFiles } from "../../recipes/cpan/distroprefs/files.ts";
import { Preferences } from "../../recipes/cpan/distroprefs/preferences.ts";
import { findPerl } from "../../recipes/cpan/perl.ts";
import CHOOSE_PREFS from "./choose_prefs.pl" with { type: "text" };
import { run } from "./sandbox.ts";
import { tempFolder } from "./tools.ts";

/** A release, as in `AUTHOR/Dist-1.2.tar.gz`, and its modules. */
export type Candidate = [distribution: string, modules: string[]];

/** A folder's preferences, with the warnings that they give. */
export function openPreferences(folder: string) {
  const temp = tempFolder();
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const perl = findPerl(temp.path).path;
  const { signal } = new AbortController();
  const preferences = new Preferences(folder, preferenceFiles(folder, warn), { perl, home: temp.path, signal, warn });
  return {
    preferences,
    warnings,
    /** The file and document that rs and CPAN::Distroprefs choose for each candidate. */
    async choices(candidates: Candidate[], yaml: "YAML::Core" | "YAML::XS") {
      const input = `${temp.path}/candidates.json`;
      Deno.writeTextFileSync(input, JSON.stringify(candidates));
      const judged = run([perl, "-e", CHOOSE_PREFS, folder, perl, yaml, input]);
      const ours: string[] = [];
      for (const [distribution, modules] of candidates) {
        const found = await preferences.find(distribution, () => Promise.resolve(modules));
        ours.push(found ? `${found.file} ${found.number}` : "none");
      }
      const { code, stdout, stderr } = await judged;
      assert.equal(code, 0, stderr);
      return { ours, theirs: stdout.trimEnd().split("\n") };
    },
    async [Symbol.asyncDispose]() {
      await preferences[Symbol.asyncDispose]();
      temp[Symbol.dispose]();
    },
  };
}
