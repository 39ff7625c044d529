import { sha256 } from "../../../core/hash.ts";
import { checkDocument, type Document } from "./document.ts";
import { Matcher } from "./matcher.ts";
import { readYaml } from "./read_yaml.ts";

/** One document, and where it is written. */
export interface Preference extends Document {
  file: string;
  /** Its place in the file, from 1. */
  number: number;
  /** For messages. */
  label: string;
  /** Its keys that mean nothing. */
  unknown: string[];
}

/** What reading preferences needs. */
export interface Surroundings {
  perl: string;
  /** `RS_HOME`. */
  home: string;
  signal: AbortSignal;
  warn(message: string): void;
}

/** The preferences in a folder's files. Whatever is broken is left out with a warning. */
export class Preferences implements AsyncDisposable {
  readonly matcher: Matcher;
  #all?: Promise<Preference[]>;

  constructor(readonly folder: string, readonly files: string[], private readonly surroundings: Surroundings) {
    this.matcher = new Matcher(surroundings.perl, surroundings.signal);
  }

  /** Those that have a `match`, in order. */
  all(): Promise<Preference[]> {
    return this.#all ??= this.#load();
  }

  /** The first that matches a release, named as in `AUTHOR/Dist-1.2.tar.gz`. */
  async find(distribution: string, modules: () => Promise<string[]>): Promise<Preference | undefined> {
    const all = await this.all();
    const index = await this.matcher.choose(distribution, modules);
    return index === undefined ? undefined : all[index];
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.matcher[Symbol.asyncDispose]();
  }

  async #load(): Promise<Preference[]> {
    const { home, warn } = this.surroundings;
    const cache = `${home}/indexes/prefs-${sha256(this.folder).slice(0, 16)}.json`;
    const yaml = await readYaml(this.files.filter((file) => file.endsWith(".yml")), cache);
    const all: Preference[] = [];
    for (const file of this.files) {
      const loaded = yaml.get(file) ?? await this.matcher.load(file);
      if ("fault" in loaded) warn(`${file} is skipped: ${loaded.fault}`);
      else all.push(...preferencesIn(file, loaded.documents, warn));
    }
    const faults = await this.matcher.learn(all.map(({ match }) => match));
    for (const [index, fault] of faults.entries()) {
      if (fault !== null) warn(`${all[index].label} is skipped: it has a bad pattern: ${fault}`);
    }
    return all;
  }
}

function preferencesIn(file: string, documents: unknown[], warn: Surroundings["warn"]): Preference[] {
  return documents.flatMap((data, index) => {
    const label = documents.length > 1 ? `${file} (document ${index + 1})` : file;
    const checked = checkDocument(data);
    if ("fault" in checked) {
      warn(`${label} is skipped: ${checked.fault}`);
      return [];
    }
    const { document, unknown } = checked;
    if (document.match) return [{ ...document, file, number: index + 1, label, unknown }];
    if (unknown.length > 0) warn(`${label} is skipped: it has no match, and the unknown key "${unknown[0]}"`);
    return [];
  });
}
