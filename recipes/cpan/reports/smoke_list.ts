import { messageOf, RsError } from "../../../core/error.ts";
import { parseRequest, unprefixed } from "../request.ts";

/** A request that only CPAN can answer, so that no line of a list loads a recipe, which would run unconfined. */
export function smokeRequest(text: string): string {
  const bare = unprefixed(text);
  if (!parseRequest(bare)) {
    throw new RsError("usage", `${JSON.stringify(text)} is not a module, a release, a URL or a path`);
  }
  return `cpan:${bare}`;
}

/** The requests in a list: one a line, with blank lines and `#` comments. */
export function parseSmokeList(source: string, origin: string): string[] {
  return source.split("\n").flatMap((line, index) => {
    const text = line.replace(/(^|\s)#.*/s, "").trim();
    try {
      return text ? smokeRequest(text) : [];
    } catch (error) {
      throw new RsError("bad-input", `${origin}:${index + 1}: ${messageOf(error)}`);
    }
  });
}
