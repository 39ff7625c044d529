import { RsError } from "../error.ts";
import type { IgnoreTree } from "../ignore.ts";
import { evaluatePerl, isHash, isTrue, type PerlHash, type PerlValue } from "./perl.ts";

/** A Perl profile, with each value as the kind that its flag takes. The caller checks the result. */
export async function loadProfile(
  file: string,
  findSyntax: (flag: string) => string | undefined,
  signal?: AbortSignal,
): Promise<Record<string, unknown>> {
  const flags = Object.entries(await evaluatePerl(file, signal));
  return Object.fromEntries(flags.map(([flag, value]) => [flag, convertValue(value, findSyntax(flag))]));
}

function convertValue(value: PerlValue, kind?: string): unknown {
  if (kind === "switch") return isTrue(value);
  if (value === null || value === "") return undefined;
  const numeric = kind === "count" && typeof value === "string" && !isNaN(Number(value));
  return numeric ? Number(value) || undefined : value;
}

/** A Perl ignore file. */
export async function loadIgnore(file: string, signal?: AbortSignal): Promise<IgnoreTree> {
  const toIgnoreTree = (hash: PerlHash): IgnoreTree =>
    Object.fromEntries(
      Object.entries(hash).map(([name, rule]) => {
        if (Array.isArray(rule)) throw new RsError("bad-input", `${file}: ${name} must be 1 or a hash, not a list`);
        return [name, isHash(rule) ? toIgnoreTree(rule) : isTrue(rule)];
      }),
    );
  return toIgnoreTree(await evaluatePerl(file, signal));
}
