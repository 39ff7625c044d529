// What XML forbids, the other controls, and marks that reorder a line.
const UNFIT = /(?![\t\n])[\p{Cc}\p{Cs}\ufffe\uffff\u202a-\u202e\u2066-\u2069]/gu;

/** HTML or XML that is safe to include as it is. */
export class Markup {
  constructor(readonly text: string) {}
}

/** What a template takes. `false` and `undefined` give nothing. */
export type Content = Markup | string | number | false | undefined | Content[];

/** A template in which every value is text, in an element or a quoted attribute, unless it is markup itself. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.map((part, index) => part + render(values[index])).join(""));
}

function render(value: Content): string {
  if (value instanceof Markup) return value.text;
  if (Array.isArray(value)) return value.map(render).join("");
  if (value === false || value === undefined) return "";
  return String(value).replaceAll("\r\n", "\n").replace(UNFIT, escapeCharacter)
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function escapeCharacter(character: string): string {
  const code = character.charCodeAt(0);
  return code < 0x100 ? `\\x${code.toString(16).padStart(2, "0")}` : `\\u${code.toString(16)}`;
}
