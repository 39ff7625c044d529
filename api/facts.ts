import { replaceFile } from "../core/disk/files.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { messageOf, RsError } from "../core/error.ts";
import { resolve } from "../core/posix.ts";
import { readText } from "../core/text.ts";
import { DISTFILE } from "../recipes/cpan/reports/distfile.ts";
import { recordResult, TEST_RESULT } from "../recipes/cpan/reports/result.ts";
import type { Submission } from "../recipes/cpan/reports/submit.ts";
import { asciiJson } from "../recipes/facts/content.ts";
import { factType } from "../recipes/facts/fact_type.ts";
import { parseCondition } from "../recipes/facts/query.ts";
import { RESOURCES } from "../recipes/facts/resource.ts";
import { FactStore } from "../recipes/facts/store.ts";
import { parseStructs } from "../recipes/facts/struct.ts";
import type { Fact, FactStruct, FactType } from "../recipes/facts/types.ts";
import type { TestCell } from "../recipes/trial/types.ts";
import type { Imported } from "./fact_commands.ts";
import { expandHome } from "./read_options.ts";
import type { Options } from "./options.ts";

/** Opens the store, with the built-in types and resources. This is where a provider's are registered. */
export function storeOf({ layout }: BuildContext, { factTypes = [] }: Options, mode: "read" | "write"): FactStore {
  const types = [TEST_RESULT, ...new Set(factTypes.map(factType))];
  const twice = types.find(({ name }, index) => types.findIndex((it) => it.name === name) < index);
  if (twice) throw new RsError("usage", `There are two fact types named ${twice.name}`);
  return new FactStore(layout.home, { types, resources: [DISTFILE, ...RESOURCES] }, mode);
}

/** Keeps a test's result. The test is worth more than its record, so a failure is a warning. */
export function keepResult(context: BuildContext, cell: TestCell): void {
  try {
    using store = storeOf(context, {}, "write");
    recordResult(store, cell);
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
  using store = storeOf(context, { factTypes: [type, ...others] }, "write");
  return store.fact(store.add(type, resource, content));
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
  if (options.output) replaceFile(options.output, structs.map((struct) => `${asciiJson(struct)}\n`).join(""));
  return structs;
}

/** Takes in all the facts of these files, or none. */
export function importFacts(context: BuildContext, options: Options, files: string[]): Imported {
  const read = files.map((given) => resolve(expandHome(given))).map((file) => (
    { file, structs: parseStructs(readText(file), file) }
  ));
  using store = storeOf(context, options, "write");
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
  });
  return imported;
}

/** Marks all of these facts as invalid, or none. */
export function invalidate(context: BuildContext, options: Options, guids: string[]): Fact[] {
  using store = storeOf(context, options, "read");
  store.transact(() => guids.forEach((guid) => store.invalidate(guid)));
  return guids.map((guid) => store.fact(guid));
}

/** Sends reports to CPAN Testers. */
export async function submit(context: BuildContext, options: Options, query: string[]): Promise<Submission> {
  const { submit } = await import("../recipes/cpan/reports/submit.ts");
  using store = storeOf(context, options, "read");
  return await submit(context, options, store, query.map(parseCondition));
}
