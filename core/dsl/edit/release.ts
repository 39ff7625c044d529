import { RsError } from "../../error.ts";
import { isRecipe } from "../cookbooks.ts";
import { evaluate, listSources, loadEntry, moduleOrigin } from "../loaded_recipe.ts";
import { loadDraft } from "../module.ts";
import type { RecipeOptions, Source } from "../types.ts";
import type { Draft } from "./draft.ts";

/** A recipe, split into what an update changes and what it must not. */
export interface Release {
  version: string;
  sources: ReleaseSource[];
  /** The other keys, as text. A constant may carry the version into them. */
  rest: string;
  /** As text, what could not follow a version without files or hashes of its own: patches and recipes within it. */
  fixed: string;
}

/** One source of a release. */
export interface ReleaseSource {
  kind: "url" | "file" | "git" | "dir";
  /** Its URLs, its path, or its ref. */
  places: string[];
  git?: string;
  sha256?: string;
}

/** Loads the recipe that a file would hold with a draft's text. In a cookbook, that is the one entry with a version. */
export async function loadRelease(file: string, draft: Draft, options: RecipeOptions): Promise<Release> {
  const value = Object(evaluate(await loadDraft(file, draft.text), options, file));
  const entries = isRecipe(value) ? [value] : Object.values(value).map((entry) => evaluate(entry, options, file));
  const versioned = entries.filter((entry) => Object(entry).version !== undefined);
  if (versioned.length !== 1) {
    throw new RsError("bad-input", `${file} holds ${versioned.length || "no"} recipes with a version, and not one`, {
      hint: versioned.length > 1 ? "Give the one to update a file of its own." : undefined,
    });
  }
  const { entry, inline } = await loadEntry(versioned[0], moduleOrigin(file), options);
  const { version = "", source: _, name, patches, ...rest } = entry;
  const sources = listSources(entry);
  return {
    version,
    sources: sources.map(describeSource),
    rest: serialize([rest, sources.map(({ into }) => into), entries.filter((other) => other !== versioned[0])]),
    fixed: serialize([name, patches, inline, sources.map(({ git }) => git)]),
  };
}

function describeSource({ url, file, git, ref = "HEAD", dir, sha256 }: Source): ReleaseSource {
  if (git !== undefined) return { kind: "git", places: [ref], git };
  return { kind: url ? "url" : file ? "file" : "dir", places: [url ?? file ?? dir ?? []].flat(), sha256 };
}

function serialize(value: unknown): string {
  return JSON.stringify(value, (_, it) => typeof it === "function" || it instanceof RegExp ? String(it) : it);
}
