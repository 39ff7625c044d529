import { RsError } from "../error.ts";
import type { FactType } from "./types.ts";

/** What Metabase can turn into the name of a class. */
const TYPE_NAME = /^[A-Za-z_]+(-[A-Za-z_]+)*$/;

/**
 * Defines a kind of fact, for the option `factTypes` and for `root.facts.add`.
 *
 * @example
 * ```ts ignore
 * const timing = factType({ name: "Acme-Timing", schema: z.object({ ms: z.number() }), index: { ms: "//num" } });
 * await root.facts.add(timing, "cpan:///distfile/HAARG/Moo-2.005005.tar.gz", { ms: 12 });
 * ```
 */
export function factType<Content, Input = Content>(type: FactType<Content, Input>): FactType<Content, Input> {
  const fault = findFault(Object(type));
  if (fault) throw new RsError("usage", `The fact type ${type?.name ?? "with no name"}: ${fault}`);
  return type;
}

function findFault({ name, version = 1, schema, index = {}, upgrades = {}, ...others }: FactType): string | undefined {
  const [unknown] = Object.keys(others);
  if (unknown) return `unknown key "${unknown}"; the keys are name, version, schema, index and upgrades`;
  if (typeof name !== "string" || !TYPE_NAME.test(name)) return "name must be words of letters, joined by -";
  if (!Number.isSafeInteger(version) || version < 1) return "version must be a whole number above 0";
  if (typeof schema?.parse !== "function") return "schema must be a zod schema";
  for (const [field, type] of Object.entries(index ?? {})) {
    if (!/^\w+(\.\w+)*$/.test(field)) return `"${field}" cannot be the name of a field`;
    if (!["//str", "//num", "//bool"].includes(type)) return `index.${field} must be //str, //num or //bool`;
  }
  for (const [from, upgrade] of Object.entries(upgrades ?? {})) {
    if (!/^\d+$/.test(from) || Number(from) >= version) return `upgrades.${from} is not a version before ${version}`;
    if (typeof upgrade !== "function") return `upgrades.${from} must be a function`;
  }
}
