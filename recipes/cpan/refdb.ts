import type { Reference } from "../../core/apprs/migrate.ts";
import { z } from "../../core/dsl/schema.ts";
import { messageOf, RsError } from "../../core/error.ts";
import type { Layout } from "../../core/layout.ts";
import type { Need } from "../../core/ledger/records.ts";
import { checkOid, splitOid } from "../../core/oid.ts";
import { readText } from "../../core/text.ts";

/** What refdb.json says of one package that `install` built. */
interface Release {
  /** One of the modules by which it was asked for. */
  module: string;
  /** Whether it is some module's current release. */
  current: boolean;
  /** The module that the user asked for, if they did. */
  direct?: string;
  needs: Need[];
}

const scalar = z.union([z.string(), z.number(), z.boolean()]).nullish();
const release = z.object({ name: z.string().nullish(), version: scalar });
const prerequisite = z.object({ module: z.string(), version: scalar, phase: scalar, relationship: scalar });
const MODULE = z.object({
  direct: scalar,
  current: release.nullish(),
  available: z.array(release).nullish(),
  dependency: z.record(z.string(), z.array(prerequisite).nullish()).nullish(),
  referent: z.record(z.string(), z.unknown()).nullish(),
});
type Modules = Map<string, z.infer<typeof MODULE>>;

/** The name and version in a distribution's oid. A trial release keeps its mark in the version. */
function splitDistribution(oid: string): { name: string; version: string } {
  const [stem, trial = ""] = oid.split(/(?=-TRIAL\d*$)/);
  const { name, version } = splitOid(stem);
  return { name: name.replace(/\.pm$/, ""), version: version + trial };
}

/** Reads App::rs's refdb.json, as what a migration records of each CPAN package. */
export function readReferences(file: string, { root, prefix }: Layout): Map<string, Reference> {
  return new Map(
    readRefdb(file).entries().map(([oid, { module, current, direct, needs }]) => {
      // With no key it never stands in for a build, but its provider can look for a later version.
      const build = {
        provider: "cpan",
        against: [],
        tested: true,
        prefix,
        root,
        relocatable: false,
        notes: { module },
      };
      return [oid, { current, known: { ...splitDistribution(oid), origin: "install", direct, needs, build } }];
    }),
  );
}

/** The file goes by module, and this table by oid. */
function readRefdb(file: string): Map<string, Release> {
  const modules = parse(file);
  const references = new Map<string, Release>();
  function addNeed(oid: string, module: string, least?: unknown): void {
    const { current, available } = modules.get(module) ?? {};
    // A core module has no release.
    const needed = current?.name ?? available?.at(-1)?.name;
    const [name, needs] = [needed && splitDistribution(needed).name, references.get(oid)!.needs];
    if (!name || name === splitDistribution(oid).name) return;
    if (needs.some(({ request }) => request.split("~")[0] === `cpan:${module}`)) return;
    needs.push({ name, request: `cpan:${module}${/^v?[\d._]*[1-9][\d._]*$/.test(`${least}`) ? `~${least}` : ""}` });
  }
  for (const [module, { direct, current, available, dependency }] of modules) {
    for (const { name: oid, version } of [current ?? {}, ...available ?? []]) {
      if (!oid) continue;
      const reference = references.getOrInsert(oid, { module, current: false, needs: [] });
      reference.current ||= oid === current?.name;
      if (oid === current?.name && direct && direct !== "0") reference.direct ??= module;
      // App::rs keeps what a build needed for as long as what it built, so every phase counts.
      for (const wanted of dependency?.[String(version ?? "")] ?? []) {
        const required = (wanted.relationship ?? "requires") === "requires" && wanted.phase !== "develop";
        if (required) addNeed(oid, wanted.module, wanted.version);
      }
    }
  }
  for (const [module, { referent }] of modules) {
    for (const user of Object.keys(referent ?? {})) {
      const oid = modules.get(user)?.current?.name;
      if (oid) addNeed(oid, module);
    }
  }
  return references;
}

function parse(file: string): Modules {
  const text = readText(file);
  try {
    const { data, error } = z.record(z.string(), MODULE.nullable()).safeParse(JSON.parse(text));
    if (error) throw new Error(`${error.issues[0].path.join(".") || "its value"}: ${error.issues[0].message}`);
    const modules: Modules = new Map(Object.keys(data).sort().map((module) => [module, data[module] ?? {}]));
    for (const { current, available } of modules.values()) {
      for (const { name } of [current ?? {}, ...available ?? []]) if (name) checkOid(name);
    }
    return modules;
  } catch (error) {
    throw new RsError("bad-input", `Cannot read App::rs's ${file}: ${messageOf(error)}`, {}, error);
  }
}
