import { messageOf, RsError } from "../error.ts";
import type { FactStruct, FactType } from "./types.ts";

/** JSON in printable ASCII, since Metabase reads files and requests as bytes. */
export function asciiJson(value: unknown): string {
  return JSON.stringify(value)
    .replace(/[\x7f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** A moment as Metabase writes it. */
export function formatTime(date = new Date()): string {
  return date.toISOString().replace(/\.\d+Z$/, "Z");
}

/** A fact that is valid and has not been changed since it was made. */
export function newStruct(
  core: Pick<FactStruct["metadata"]["core"], "type" | "resource"> & Partial<FactStruct["metadata"]["core"]>,
  content: unknown,
): FactStruct {
  const { guid = crypto.randomUUID(), schema_version = 1, creation_time = formatTime(), type, resource, creator } =
    core;
  const times = { creation_time, update_time: creation_time };
  return {
    content: encode(content),
    metadata: { core: { guid, type, schema_version, resource, creator, ...times, valid: 1 } },
  };
}

/** Text is stored as by Metabase::Fact::String, a character for each byte of UTF-8. All else is JSON. */
function encode(content: unknown): string {
  if (typeof content !== "string") return asciiJson(content ?? null);
  return Array.from(new TextEncoder().encode(content), (byte) => String.fromCharCode(byte)).join("");
}

/** What stored content may mean, the likeliest first. */
function listDecodings(stored: string): unknown[] {
  const readings: unknown[] = [];
  try {
    const value: unknown = JSON.parse(stored);
    if (typeof value !== "string") readings.push(value);
  } catch {
    // It is text.
  }
  try {
    const bytes = Uint8Array.from(stored, (character) => Math.min(character.charCodeAt(0), 255));
    return [...readings, new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes)];
  } catch {
    return [...readings, stored];
  }
}

/** A fact's content, upgraded and checked. Undefined if it is of a version that the type cannot read. */
export function readContent({ content, metadata }: FactStruct, type: FactType): { value: unknown } | undefined {
  const { version = 1, upgrades = {}, schema } = type;
  const steps: ((content: never) => unknown)[] = [];
  for (let from = metadata.core.schema_version; from !== version; from++) {
    if (!upgrades[from]) return;
    steps.push(upgrades[from]);
  }
  let fault: unknown;
  for (const reading of listDecodings(content)) {
    try {
      // Only the author of an upgrade knows the shape that it takes.
      return { value: schema.parse(steps.reduce((old, upgrade) => upgrade(old as never), reading)) };
    } catch (error) {
      fault ??= error;
    }
  }
  const [issue]: { path: PropertyKey[]; message: string }[] = Object(fault).issues ?? [];
  const cause = issue ? `${["content", ...issue.path].map(String).join(".")}: ${issue.message}` : messageOf(fault);
  throw new RsError("bad-input", `It is not a valid ${type.name}: ${cause}`, {}, fault);
}

/** Whether two contents agree. Perl writes keys in a new order each time, also in the facts within a report. */
export function isSame(ours: unknown, theirs: unknown): boolean {
  if (ours === theirs) return true;
  if (typeof ours === "string" && typeof theirs === "string") {
    try {
      return [ours, theirs].every((text) => /^[[{]/.test(text)) && isSame(JSON.parse(ours), JSON.parse(theirs));
    } catch {
      return false;
    }
  }
  if (!ours || !theirs || typeof ours !== "object" || typeof theirs !== "object") return false;
  const others = new Map(Object.entries(theirs));
  return Object.keys(ours).length === others.size &&
    Object.entries(ours).every(([key, value]) => isSame(value, others.get(key)));
}
