import type { LoadedEntry } from "../../../core/dsl/loaded_recipe.ts";
import type { Style } from "../../../core/dsl/styles/style.ts";
import { RsError } from "../../../core/error.ts";
import type { Cpan } from "../cpan.ts";
import type { Phase } from "../meta.ts";
import type { Release } from "../release.ts";
import type { Prerequisite } from "../request.ts";
import { cpanStyle } from "../style.ts";
import { choose } from "./choose.ts";
import { addedPrerequisites, type Settings, steer } from "./steer.ts";
import { translate } from "./translate.ts";

/** What a preference makes of a release: another release, or the parts of its recipe. */
export interface Preferred {
  instead?: Release;
  entry?: LoadedEntry;
  style?: Style;
  settings?: Settings;
  /** The prerequisites that it adds to the distribution unpacked at `top`. */
  needs?(top: string, phases: Phase[]): Promise<Prerequisite[]>;
}

/** Applies a release's preference, under the cookbook's entry for it. Undefined if nothing changes. */
export async function prefer(cpan: Cpan, asked: Release, cookbook: LoadedEntry): Promise<Preferred | undefined> {
  const { release, preference } = await choose(cpan, asked);
  if (release !== asked) return { instead: release };
  if (!preference) return;
  const { label } = preference;
  if (preference.disabled) {
    throw new RsError("conflict", `${release.name}-${release.version} is disabled by ${label}`, {
      hint: "To install it, change that file or name another folder with --prefs-dir.",
    });
  }
  const { entry, settings } = await translate(cpan, preference, cookbook);
  return settings && {
    entry,
    settings,
    style: steer(cpan, cpanStyle(cpan, entry, settings), settings, label),
    needs: (top, phases) => addedPrerequisites(cpan, top, settings, label, phases),
  };
}
