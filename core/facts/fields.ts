import { asType } from "./query.ts";
import type { FactType, FieldType, FieldValue } from "./types.ts";

/** One value of a fact that can be searched. */
export interface IndexedField {
  name: string;
  type: FieldType;
  value: FieldValue;
}

/** The fields that every fact has. */
export const CORE_FIELDS: Record<string, FieldType> = {
  guid: "//str",
  type: "//str",
  schema_version: "//num",
  resource: "//str",
  creator: "//str",
  creation_time: "//str",
  update_time: "//str",
  valid: "//bool",
};

/** The declared fields that a value has, named `part.field`. */
export function extractFields(part: string, source: unknown, declared: Record<string, FieldType> = {}): IndexedField[] {
  return Object.entries(declared).flatMap(([path, type]) => {
    const value = asType(path.split(".").reduce((table, key) => Object(table)[key], source), type);
    return value === undefined ? [] : { name: `${part}.${path}`, type, value };
  });
}

/** Changes when a type's facts have to be indexed again. */
export function computeSignature({ version = 1, index = {}, upgrades = {} }: FactType): string {
  return JSON.stringify([version, Object.keys(upgrades), Object.entries(index).sort()]);
}
