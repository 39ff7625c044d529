import { RsError } from "../error.ts";
import { isGuid } from "./resource.ts";
import type { FieldType, FieldValue } from "./types.ts";

const OPERATORS = ["!=", "<=", ">=", "=", "<", ">"] as const;

/** One comparison. What `value` means depends on the field's type. */
export interface Condition {
  field: string;
  operator: typeof OPERATORS[number];
  value: string;
}

/** Reads `content.grade=fail`, or a GUID, which stands for `core.guid=GUID`. */
export function parseCondition(text: string): Condition {
  if (isGuid(text)) return { field: "core.guid", operator: "=", value: text.toLowerCase() };
  const [, field, rest = ""] = /^\s*(\w+(?:\.\w+)*)\s*(.*)$/s.exec(text) ?? [];
  const operator = OPERATORS.find((it) => rest.startsWith(it));
  // `==`, `=>` and `<>` would otherwise quietly compare with a value that starts with a sign.
  if (!operator || /^[=<>]/.test(rest.slice(operator.length)) || text.includes("\0")) {
    throw new RsError("usage", `${JSON.stringify(text)} is not a condition`, {
      hint: "Write a field, one of = != < <= > >=, and a value. Quote < and > from the shell.",
    });
  }
  const value = rest.slice(operator.length).trim();
  return { field, operator, value: field === "core.guid" ? value.toLowerCase() : value };
}

/** Converts a value to a field's type, if that is possible. Perl writes numbers as text, and truth as 0 or 1. */
export function asType(value: unknown, type: FieldType): FieldValue | undefined {
  if (!["string", "number", "boolean"].includes(typeof value) && !(value instanceof Date)) return;
  const text = value instanceof Date ? value.toJSON() : String(value);
  if (type === "//str") return text;
  if (type === "//bool") return /^(true|1)$/.test(text) ? true : /^(false|0)$/.test(text) ? false : undefined;
  return /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text) && Number.isFinite(Number(text))
    ? Number(text)
    : undefined;
}
