import { canDraw, type Terminal } from "../terminal.ts";

const CODES = { red: 31, green: 32, yellow: 33, cyan: 36, dim: 2 };

/** Colours text that is already safe to print. */
export type Paint = (colour: keyof typeof CODES, text: string) => string;

/** Colour for stderr, or none where it is unwanted. Results on stdout are never coloured. */
export function createPaint(terminal: Terminal): Paint {
  if (!canDraw(terminal) || terminal.env("NO_COLOR")) return (_, text) => text;
  return (colour, text) => `\x1b[${CODES[colour]}m${text}\x1b[0m`;
}
