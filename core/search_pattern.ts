import { messageOf, RsError } from "./error.ts";

/** What a search looks for: a part of a name or a `/regex/`, in any case. */
export function parsePattern(text: string): RegExp {
  if (!text) throw new RsError("usage", "There is nothing to search for");
  try {
    return new RegExp(/^\/(.+)\/i?$/s.exec(text)?.[1] ?? RegExp.escape(text), "i");
  } catch (error) {
    throw new RsError("usage", messageOf(error), {}, error);
  }
}
