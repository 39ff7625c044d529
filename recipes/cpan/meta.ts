import { RsError } from "../../core/error.ts";
import { isFile, readBytes } from "../../core/fs/files.ts";
import { decodeText } from "../../core/text.ts";
import { intersect, parseRange, type Range } from "./range.ts";
import { isModuleName, type Prerequisite } from "./request.ts";

/** When a prerequisite is needed. */
export type Phase = "configure" | "build" | "test" | "runtime" | "develop";

/** How much it is. */
export type Relation = "requires" | "recommends" | "suggests" | "conflicts";

/** Prerequisites in the form of META 2: phase, relation, module, range. */
export type Prereqs = Table;

/** What rs uses of a distribution's metadata, whichever version of the spec it follows. */
export interface Meta {
  name?: string;
  version?: string;
  abstract?: string;
  /** The prerequisites may differ once it is configured. */
  dynamic: boolean;
  prereqs: Prereqs;
  /** The prerequisites of each optional feature. */
  features: Record<string, Prereqs>;
  staticInstall: boolean;
  unsafeInc?: string;
}

type Table = Record<string, unknown>;

/** The first of `STEM.json` and `STEM.yml` that is there and can be read. */
export async function readMeta(folder: string, stem: "META" | "MYMETA"): Promise<Meta | undefined> {
  for (const file of [`${folder}/${stem}.json`, `${folder}/${stem}.yml`].filter(isFile)) {
    const meta = await parseMeta(decodeText(readBytes(file)));
    if (meta) return meta;
  }
}

/** Reads JSON or YAML. Undefined if it is broken. */
export async function parseMeta(text: string): Promise<Meta | undefined> {
  const data = text.trimStart().startsWith("{") ? parseJson(text) : (await import("./yaml.ts")).parseLoosely(text);
  return Object.keys(tableOf(data)).length > 0 ? metaOf(tableOf(data)) : undefined;
}

/** Numbers stay text, or 1.10 would become 1.1. Undefined if it is broken. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(
      text,
      (_, value, context?: { source: string }) => typeof value === "number" ? context?.source : value,
    );
  } catch {
    return undefined;
  }
}

/** The prerequisites of some phases, with the ranges of each module merged. */
export function prerequisitesOf(
  prereqs: Prereqs | undefined,
  phases: Phase[],
  relation: Relation = "requires",
): Prerequisite[] {
  const merged = new Map<string, Range>();
  for (const phase of phases) {
    for (const [module, wanted] of Object.entries(tableOf(tableOf(prereqs?.[phase])[relation]))) {
      if (isModuleName(module)) merged.set(module, intersect(merged.get(module) ?? [], rangeOf(wanted)));
    }
  }
  return [...merged].map(([module, range]) => ({ module, range })).sort((a, b) => a.module < b.module ? -1 : 1);
}

/** A value as a table; anything else is an empty one. */
export function tableOf(value: unknown): Table {
  return typeof value === "object" && value !== null && !Array.isArray(value) ? { ...value } : {};
}

function metaOf(data: Table): Meta {
  // Before 1.4 this was a list of tables.
  const features = [data.optional_features].flat().flatMap((table) => Object.entries(tableOf(table)));
  const unsafeInc = flagOf(data.x_use_unsafe_inc);
  return {
    name: scalarOf(data.name)?.replaceAll("::", "-"),
    version: versionOf(data.version),
    abstract: scalarOf(data.abstract),
    dynamic: flagOf(data.dynamic_config) ?? true,
    prereqs: prereqsOf(data),
    features: Object.fromEntries(features.map(([name, feature]) => [name, prereqsOf(tableOf(feature))])),
    // The value is a version of the spec, and only the first is known.
    staticInstall: data.x_static_install === true || data.x_static_install === "1",
    unsafeInc: unsafeInc === undefined ? undefined : String(Number(unsafeInc)),
  };
}

/** `~` is YAML's undef. */
function scalarOf(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" && value !== "~" ? value : undefined;
}

function flagOf(value: unknown): boolean | undefined {
  if (typeof value === "boolean") return value;
  const text = scalarOf(value);
  return text === undefined ? undefined : text !== "0" && text !== "false";
}

/** Some generators dumped a version object in place of its text. */
function versionOf(value: unknown): string | undefined {
  return scalarOf(value) ?? scalarOf(tableOf(value).original);
}

/** Version 2 is told by its `prereqs`, since `meta-spec` is often missing or wrong. */
function prereqsOf(data: Table): Prereqs {
  return data.prereqs !== undefined ? tableOf(data.prereqs) : {
    runtime: { requires: data.requires, recommends: data.recommends, conflicts: data.conflicts },
    build: { requires: data.build_requires },
    test: { requires: data.test_requires },
    configure: { requires: data.configure_requires },
  };
}

/** In metadata, a version that cannot be read is 0. */
function rangeOf(wanted: unknown): Range {
  try {
    return parseRange(versionOf(wanted) ?? "");
  } catch (error) {
    if (error instanceof RsError && error.code === "usage") return [];
    throw error;
  }
}
