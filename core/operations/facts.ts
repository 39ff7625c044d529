import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { asciiJson } from "../facts/content.ts";
import { factType } from "../facts/fact_type.ts";
import { parseCondition } from "../facts/query.ts";
import { RESOURCES } from "../facts/resource.ts";
import { FactStore } from "../facts/store.ts";
import { parseStructs } from "../facts/struct.ts";
import type { Fact, FactStruct, FactType, Vocabulary } from "../facts/types.ts";
import { replaceFile } from "../fs/files.ts";
import { expandHome } from "../home_path.ts";
import { resolve } from "../posix.ts";
import { readText } from "../text.ts";

/** The options that say which kinds of fact there are, and where an export goes. */
export interface FactOptions {
  factTypes?: FactType[];
  /** The types and resources that a bundle brings. */
  vocabulary?: Vocabulary;
  output?: string;
}

/** Opens the store, with the built-in types and resources. */
export function openFactStore(
  { layout }: BuildContext,
  { factTypes = [], vocabulary }: FactOptions,
  mode: "read" | "write",
): FactStore {
  const types = [...vocabulary?.types ?? [], ...new Set(factTypes.map(factType))];
  const twice = types.find(({ name }, index) => types.findIndex((it) => it.name === name) < index);
  if (twice) throw new RsError("usage", `There are two fact types named ${twice.name}`);
  const resources = [...vocabulary?.resources ?? [], ...RESOURCES];
  return new FactStore(layout.home, { types, resources }, mode);
}

/** Stores a fact of the caller's own type. */
export function add(
  context: BuildContext,
  options: FactOptions,
  type: FactType,
  resource: string,
  content: unknown,
): Fact {
  const others = (options.factTypes ?? []).filter(({ name }) => name !== factType(type).name);
  using store = openFactStore(context, { ...options, factTypes: [type, ...others] }, context.dry ? "read" : "write");
  return store.transact(() => store.fact(store.add(type, resource, content)), context.dry);
}

/** The facts that meet every condition. Invalid ones count only if a condition is about validity, or names one. */
export function search(context: BuildContext, options: FactOptions, query: string[]): Fact[] {
  const conditions = query.map(parseCondition);
  if (!conditions.some(({ field }) => field === "core.valid" || field === "core.guid")) {
    conditions.push(parseCondition("core.valid=true"));
  }
  using store = openFactStore(context, options, "read");
  return store.select(conditions).map((guid) => store.fact(guid));
}

/** One fact. */
export function show(context: BuildContext, options: FactOptions, guid: string): Fact {
  using store = openFactStore(context, options, "read");
  return store.fact(guid);
}

/** Facts as they were stored, oldest first. They are also written to `output`, one a line. */
export function exportFacts(context: BuildContext, options: FactOptions, query: string[]): FactStruct[] {
  using store = openFactStore(context, options, "read");
  const structs = store.select(query.map(parseCondition)).reverse().map((guid) => store.struct(guid));
  if (options.output && !context.dry) {
    replaceFile(
      options.output,
      structs.map((struct) => `${asciiJson(struct)}\n`).join(""),
    );
  }
  return structs;
}

/** Takes in all the facts of these files, or none. */
export function importFacts(context: BuildContext, options: FactOptions, files: string[]): Imported {
  const read = files.map((given) => resolve(expandHome(given))).map((file) => (
    { file, structs: parseStructs(readText(file), file) }
  ));
  using store = openFactStore(context, options, context.dry ? "read" : "write");
  const imported: Imported = { added: [], updated: [], unchanged: [] };
  store.transact(() => {
    for (const { file, structs } of read) {
      for (const [index, struct] of structs.entries()) {
        try {
          imported[store.merge(struct)].push(struct.metadata.core.guid);
        } catch (error) {
          if (!(error instanceof RsError) || error.code === "io") throw error;
          throw new RsError(error.code, `${file}: fact ${index + 1}: ${error.message}`, error.details, error);
        }
      }
    }
  }, context.dry);
  return imported;
}

/** Marks all of these facts as invalid, or none. */
export function invalidate(context: BuildContext, options: FactOptions, guids: string[]): Fact[] {
  using store = openFactStore(context, options, "read");
  return store.transact(() => {
    for (const guid of guids) store.invalidate(guid);
    return guids.map((guid) => store.fact(guid));
  }, context.dry);
}

/** The GUIDs of the facts in an import, by what became of them. */
export interface Imported {
  added: string[];
  updated: string[];
  unchanged: string[];
}
