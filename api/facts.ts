import { replaceFile } from "../core/disk/files.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { messageOf, RsError } from "../core/error.ts";
import { resolve } from "../core/posix.ts";
import { readText } from "../core/text.ts";
import { asciiJson } from "../recipes/facts/content.ts";
import { factType } from "../recipes/facts/fact_type.ts";
import { parseCondition } from "../recipes/facts/query.ts";
import { RESOURCES } from "../recipes/facts/resource.ts";
import { FactStore } from "../recipes/facts/store.ts";
import { parseStructs } from "../recipes/facts/struct.ts";
import type { Fact, FactStruct, FactType, Vocabulary } from "../recipes/facts/types.ts";
import type { TestCell } from "../recipes/trial/types.ts";
import { EXTENSIONS } from "./extensions.ts";
import type { Imported } from "./fact_commands.ts";
import { expandHome } from "./read_options.ts";
import type { Options } from "./options.ts";

/** The facts that a provider brings. */
export interface Records extends Vocabulary {
  /** Stores a test's result. */
  keep(store: FactStore, cell: TestCell): void;
}

const RECORDS: Records[] = await Promise.all(EXTENSIONS.map((it) => it.records()));

/** Opens the store, with the built-in types and resources. */
export function storeOf({ layout }: BuildContext, { factTypes = [] }: Options, mode: "read" | "write"): FactStore {
  const types = [...RECORDS.flatMap(({ types }) => types), ...new Set(factTypes.map(factType))];
  const twice = types.find(({ name }, index) => types.findIndex((it) => it.name === name) < index);
  if (twice) throw new RsError("usage", `There are two fact types named ${twice.name}`);
  const resources = [...RECORDS.flatMap(({ resources }) => resources), ...RESOURCES];
  return new FactStore(layout.home, { types, resources }, mode);
}

/** Keeps a test's result. The test is worth more than its record, so a failure is a warning. */
export function keepResult(context: BuildContext, cell: TestCell): void {
  try {
    using store = storeOf(context, {}, "write");
    for (const { keep } of RECORDS) keep(store, cell);
  } catch (error) {
    context.emit({ type: "warning", message: `The result of ${cell.oid} was not stored: ${messageOf(error)}` });
  }
}

/** Stores a fact of the caller's own type. */
export function add(
  context: BuildContext,
  options: Options,
  type: FactType,
  resource: string,
  content: unknown,
): Fact {
  const others = (options.factTypes ?? []).filter(({ name }) => name !== factType(type).name);
  using store = storeOf(context, { factTypes: [type, ...others] }, context.dry ? "read" : "write");
  return store.transact(() => store.fact(store.add(type, resource, content)), context.dry);
}

/** The facts that meet every condition. Invalid ones count only if a condition is about validity, or names one. */
export function search(context: BuildContext, options: Options, query: string[]): Fact[] {
  const conditions = query.map(parseCondition);
  if (!conditions.some(({ field }) => field === "core.valid" || field === "core.guid")) {
    conditions.push(parseCondition("core.valid=true"));
  }
  using store = storeOf(context, options, "read");
  return store.select(conditions).map((guid) => store.fact(guid));
}

/** One fact. */
export function show(context: BuildContext, options: Options, guid: string): Fact {
  using store = storeOf(context, options, "read");
  return store.fact(guid);
}

/** Facts as they were stored, oldest first. They are also written to `output`, one a line. */
export function exportFacts(context: BuildContext, options: Options, query: string[]): FactStruct[] {
  using store = storeOf(context, options, "read");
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
export function importFacts(context: BuildContext, options: Options, files: string[]): Imported {
  const read = files.map((given) => resolve(expandHome(given))).map((file) => (
    { file, structs: parseStructs(readText(file), file) }
  ));
  using store = storeOf(context, options, context.dry ? "read" : "write");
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
export function invalidate(context: BuildContext, options: Options, guids: string[]): Fact[] {
  using store = storeOf(context, options, "read");
  return store.transact(() => {
    for (const guid of guids) store.invalidate(guid);
    return guids.map((guid) => store.fact(guid));
  }, context.dry);
}
