import { z } from "../dsl/schema.ts";
import { messageOf, RsError } from "../error.ts";
import { formatTime } from "./content.ts";
import { isGuid, isUser } from "./resource.ts";
import type { FactStruct } from "./types.ts";

const TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:?\d\d)$/;

const text = z.string("must be text");
// Times are compared as text, so all are put in UTC.
const time = text.refine(
  (value) => TIME.test(value) && /^\d{4}-/.test(new Date(value).toJSON() ?? ""),
  "must be a time with a zone, such as 2024-01-31T12:00:00Z",
).transform((value) => formatTime(new Date(value)));
const CORE = z.looseObject({
  guid: text.refine(isGuid, "must be a GUID").toLowerCase(),
  type: text.regex(/^\w+(-\w+)*$/, "must be words joined by -"),
  // Perl writes a number in quotes once it has been used as text.
  schema_version: z.union([z.number(), text.regex(/^\d{1,9}(\.\d+)?$/).transform(Number)], "must be a number"),
  resource: text,
  creator: text.refine(isUser, "must be metabase:user:GUID").optional(),
  creation_time: time,
  update_time: time.optional(),
  valid: z.literal([0, 1, "0", "1", false, true], "must be 0 or 1").transform((value) => Number(value) ? 1 : 0),
}, "must be a table").transform((core) => ({ ...core, update_time: core.update_time ?? core.creation_time }));
const STRUCT = z.looseObject(
  { content: text, metadata: z.looseObject({ core: CORE }, "must be a table") },
  "must be a table of content and metadata",
);

/** The facts in a file: JSON values one after another, each a fact or a list of them. */
export function parseStructs(source: string, origin: string): FactStruct[] {
  return splitJsonValues(source, origin).flat().map((value, index) => {
    const { data, error } = STRUCT.safeParse(value);
    if (data) return data;
    const [{ path, message }] = error.issues;
    throw new RsError("bad-input", `${origin}: fact ${index + 1}: ${path.join(".") || "it"} ${message}`);
  });
}

function splitJsonValues(source: string, origin: string): unknown[] {
  const values: unknown[] = [];
  let [start, depth, quoted] = [0, 0, false];
  const take = (end: number): void => {
    const piece = source.slice(start, end);
    try {
      if (piece.trim()) values.push(JSON.parse(piece.trim()));
    } catch (error) {
      const line = source.slice(0, start + piece.search(/\S/)).split("\n").length;
      const cause = messageOf(error).replace(/\s+/g, " ");
      throw new RsError("bad-input", `${origin}: what starts on line ${line} is not JSON: ${cause}`);
    }
    start = end;
  };
  for (let at = 0; at < source.length; at++) {
    const character = source[at];
    if (character === '"') quoted = !quoted;
    else if (quoted) at += character === "\\" ? 1 : 0;
    else if (character === "{" || character === "[") depth++;
    else if ((character === "}" || character === "]") && --depth <= 0) take(at + 1);
  }
  take(source.length);
  return values;
}
