// A pattern cannot tell a version in a URL from one in a comment or in another key. So patterns only propose edits. Each
// is tried by loading the text that it gives, and is kept if the recipe then differs in just what was meant.

import { isDeepStrictEqual } from "node:util";
import { RsError } from "../../error.ts";
import type { RecipeOptions } from "../types.ts";
import type { Draft, Edit } from "./draft.ts";
import { loadRelease, type Release, type ReleaseSource } from "./release.ts";
import { findSpellings, respell, shorten, type Spelling } from "./spellings.ts";

/** Edits a recipe in memory. A method that returns false has found no edit that does its job. */
export class RecipeEditor {
  private constructor(
    readonly file: string,
    readonly options: RecipeOptions,
    public draft: Draft,
    /** What the draft loads as. */
    public release: Release,
  ) {}

  static async open(file: string, draft: Draft, options: RecipeOptions): Promise<RecipeEditor> {
    return new RecipeEditor(file, options, draft, await loadRelease(file, draft, options));
  }

  /**
   * Sets the version, and then edits it in the sources that do not follow by themselves. With `inSeries`, a folder that
   * is named after the version gets only its first two numbers.
   */
  async setVersion(version: string, inSeries: boolean): Promise<boolean> {
    const before = this.release;
    if (version === before.version) return true;
    const { units } = this.draft;
    const spellings = findSpellings(units, before.version, version)
      .map((it) => inSeries && units[it.at + it.length] === "/" ? { ...it, text: shorten(version) } : it);
    // With the new version in both, a text that only spells the version is the same.
    const level = (text: string): string => respell(text.replaceAll(version, before.version), before.version, version);
    const found = await this.#keepFirst(
      spellings.filter(({ text }) => text === version).map((edit) => [edit]),
      (after) =>
        after.version === version && after.fixed === before.fixed &&
        (after.rest === respell(before.rest, before.version, version) || level(after.rest) === level(before.rest)) &&
        haveSameHashes(before, after),
    );
    if (!found) return false;
    const [{ at, length }] = found;
    const others = spellings.filter((it) => it.at !== at)
      .map((it) => it.at > at ? { ...it, at: it.at + version.length - length } : it);
    return await this.#respellSources(others, before);
  }

  /** Sets a source's hash, also where a URL holds it, and adds the key if it is lacking. */
  async setHash(index: number, sha256: string): Promise<boolean> {
    const { sha256: old, places } = this.release.sources[index];
    if (old === sha256) return true;
    const expect = (more: Partial<ReleaseSource>) => this.#expect(index, { sha256, ...more });
    if (old === undefined) return !!await this.#keepFirst(proposeKey(this.draft.units, sha256), expect({}));
    const edits = this.#findAll(old, sha256);
    const inUrls = places.map((url) => url.replaceAll(old, sha256));
    const pairs = edits.flatMap((first, at) => edits.slice(at + 1).map((second) => [first, second]));
    return !!await this.#keepFirst([...edits.map((edit) => [edit]), ...pairs, edits], expect({ places: inUrls }));
  }

  /** Sets a git source's ref. */
  async setRef(index: number, ref: string): Promise<boolean> {
    const edits = this.#findAll(this.release.sources[index].places[0], ref);
    return !!await this.#keepFirst(edits.map((edit) => [edit]), this.#expect(index, { places: [ref] }));
  }

  async #respellSources(spellings: Spelling[], original: Release): Promise<boolean> {
    const before = this.release;
    const versioned = new Set(listChanged(original, before));
    const kept: Edit[] = [];
    // Two numbers alone are the version only in a place that has the whole of it too.
    for (const spelling of spellings.toSorted((a, b) => Number(a.partial) - Number(b.partial))) {
      const after = await this.#load([spelling]);
      const changed = after && differInPlacesOnly(before, after) ? listChanged(before, after) : [];
      if (changed.length === 0 || spelling.partial && !changed.every((place) => versioned.has(place))) continue;
      kept.push(spelling);
      for (const place of changed) versioned.add(place);
    }
    return kept.length === 0 || !!await this.#keepFirst([kept], (after) => differInPlacesOnly(before, after));
  }

  #expect(index: number, change: Partial<ReleaseSource>): (after: Release) => boolean {
    const { sources } = this.release;
    const expected = { ...this.release, sources: sources.with(index, { ...sources[index], ...change }) };
    return (after) => isDeepStrictEqual(after, expected);
  }

  #findAll(old: string, text: string): Edit[] {
    return [...this.draft.units.matchAll(new RegExp(RegExp.escape(old), "gi"))]
      .map(({ index }) => ({ at: index, length: old.length, text }));
  }

  async #keepFirst(candidates: Iterable<Edit[]>, isRight: (after: Release) => boolean): Promise<Edit[] | undefined> {
    for (const edits of candidates) {
      const after = await this.#load(edits);
      if (!after || !isRight(after)) continue;
      [this.draft, this.release] = [this.draft.apply(...edits), after];
      return edits;
    }
  }

  #load(edits: Edit[]): Promise<Release | undefined> {
    return loadRelease(this.file, this.draft.apply(...edits), this.options)
      .catch((error) => error instanceof RsError ? undefined : Promise.reject(error));
  }
}

function haveSameHashes(a: Release, b: Release): boolean {
  const describe = ({ sources }: Release): unknown => sources.map((it) => [it.kind, it.places.length, it.sha256]);
  return isDeepStrictEqual(describe(a), describe(b));
}

/** A host's name may hold a number like the version, so it has to stay as well. */
function differInPlacesOnly(a: Release, b: Release): boolean {
  const listHosts = ({ sources }: Release): string =>
    sources.flatMap(({ places }) => places.map((place) => URL.parse(place)?.host)).join();
  return a.version === b.version && a.rest === b.rest && a.fixed === b.fixed && haveSameHashes(a, b) &&
    listHosts(a) === listHosts(b);
}

/** The positions, among the places of all sources, at which two releases differ. */
function listChanged(a: Release, b: Release): number[] {
  const [before, after] = [a, b].map(({ sources }) => sources.flatMap(({ places }) => places));
  return before.flatMap((place, index) => place === after[index] ? [] : index);
}

/** Ways to add `sha256` beside a `url` key, in that key's quotes and layout, the neatest first. */
function* proposeKey(units: string, sha256: string): Generator<Edit[]> {
  const [eol] = /\r\n?|\n/.exec(units) ?? ["\n"];
  for (const { 1: mark, 2: colon, index } of units.matchAll(/(?<![\w.$])(["']?)url\1(\s*:\s*|(?=\s*[,}]))/g)) {
    const following = units.slice(index);
    const quote = mark || (/^[^"'\n]*'/.test(following) ? "'" : '"');
    const pair = `${mark}sha256${mark}${/^\s*: ?$/.test(colon) ? colon : ": "}${quote}${sha256}${quote}`;
    const [, indent] = /[\r\n]([ \t]*)$/.exec(units.slice(0, index)) ?? [];
    const separator = indent === undefined ? " " : eol + indent;
    const insertAt = (pattern: RegExp, text: string): Edit[][] =>
      following.matchAll(pattern).take(8).map((match) => [{ at: index + match.index, length: 0, text }]).toArray();
    if (indent !== undefined) yield* insertAt(/(?<=,[^\r\n]*)(?=[\r\n])/g, `${separator}${pair},`);
    yield* insertAt(/(?<=["'`\])]|^url)(?=\s*(?:[,}]|\/\/))/g, `,${separator}${pair}`);
    yield [{ at: index, length: 0, text: `${pair},${separator}` }];
  }
}
