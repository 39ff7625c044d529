import { RsError } from "../error.ts";
import type { Database } from "../ledger/database.ts";
import { didYouMean } from "../suggest.ts";
import { CORE_FIELDS } from "./fields.ts";
import { asType, type Condition } from "./query.ts";
import type { FieldType, Vocabulary } from "./types.ts";

/** The GUIDs of the facts that meet every condition, newest first. A fact without a field meets no condition on it. */
export function search(db: Database, vocabulary: Vocabulary, conditions: Condition[], own: boolean): string[] {
  const values: (string | number)[] = [Number(own)];
  // All that is spliced in is a placeholder, or one of the six operators.
  const clauses = conditions.map((condition) => {
    const choices = listOperands(db, vocabulary, condition).map(([type, value]) => {
      values.push(condition.field, type, value);
      return `SELECT fact FROM fields WHERE name = ? AND type = ? AND value ${condition.operator} ?`;
    });
    return ` AND id IN (${choices.join(" UNION ")})`;
  });
  const sql = `SELECT guid FROM facts WHERE own >= ?${clauses.join("")} ORDER BY time DESC, id DESC`;
  return db.all<{ guid: string }>(sql, ...values).map(({ guid }) => guid);
}

/** A condition's value in each type that its field has, since two kinds of fact may use one name. */
function listOperands(
  db: Database,
  { types, resources }: Vocabulary,
  { field, value }: Condition,
): [FieldType, string | number][] {
  const declared: [string, FieldType][] = [
    ...Object.entries(CORE_FIELDS).map(([name, type]): [string, FieldType] => [`core.${name}`, type]),
    ...["type", ...resources.flatMap(({ fields }) => fields)]
      .map((name): [string, FieldType] => [`resource.${name}`, "//str"]),
    ...types.flatMap(({ index = {} }) => Object.entries(index))
      .map(([name, type]): [string, FieldType] => [`content.${name}`, type]),
  ];
  const fitting = (["//str", "//num", "//bool"] as const).filter((type) =>
    declared.some(([name, own]) => name === field && own === type) ||
    db.get("SELECT 1 FROM fields WHERE name = ? AND type = ?", field, type)
  );
  if (fitting.length === 0) {
    const names = [...new Set(declared.map(([name]) => name))];
    const whole = names.find((name) => name.endsWith(`.${field}`));
    throw new RsError("usage", `No fact has the field ${field}`, {
      hint: didYouMean(whole ?? field, names) ?? `The fields are ${names.join(", ")}.`,
    });
  }
  const operands = fitting.flatMap((type): [FieldType, string | number][] => {
    const typed = asType(value, type);
    return typed === undefined ? [] : [[type, typeof typed === "boolean" ? Number(typed) : typed]];
  });
  if (operands.length > 0) return operands;
  throw new RsError("usage", `${field} is ${fitting[0] === "//num" ? "a number" : "true or false"}, not "${value}"`);
}
