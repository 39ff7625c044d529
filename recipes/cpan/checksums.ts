import { RsError } from "../../core/error.ts";

/** What a `CHECKSUMS` file says of each file in its folder. */
export type Checksums = Map<string, Record<string, string>>;

// The bound on strings keeps one that never ends from overflowing the stack.
const TOKEN = /\s*(?:'((?:[^'\\]|\\.){0,4096})'|"((?:[^"\\]|\\.){0,4096})"|([\w.+-]+)|(=>|[{},]))/sy;

/** Reads a `CHECKSUMS` file, signed or not. It is Perl, but from a stranger, so it is parsed and never run. */
export function parseChecksums(text: string, origin: string): Checksums {
  const signed = signedPart(text);
  const start = /^[ \t]*(?:my\s+)?\$\w+\s*=\s*\{/m.exec(signed);
  let at = start ? start.index + start[0].length : Infinity;

  function fail(): never {
    throw new RsError("bad-input", `${origin} is not a table of checksums`);
  }

  function next(): { value?: string; mark?: string } {
    TOKEN.lastIndex = at;
    const [, single, double, bare, mark] = TOKEN.exec(signed) ?? fail();
    at = TOKEN.lastIndex;
    return { value: single?.replace(/\\(['\\])/g, "$1") ?? double?.replace(/\\(.)/gs, "$1") ?? bare, mark };
  }

  function pairs<T>(read: () => T): [string, T][] {
    const found: [string, T][] = [];
    for (let token; (token = next()).mark !== "}";) {
      if (token.mark === ",") continue;
      if (token.value === undefined || next().mark !== "=>") fail();
      found.push([token.value, read()]);
    }
    return found;
  }

  return new Map(pairs(() => next().mark === "{" ? Object.fromEntries(pairs(() => next().value ?? fail())) : fail()));
}

/** What lies outside the signed part is not vouched for. The signature itself is not checked. */
function signedPart(text: string): string {
  const start = text.search(/^-----BEGIN PGP SIGNED MESSAGE-----/m);
  return start < 0 ? text : text.slice(start).split(/^-----BEGIN PGP SIGNATURE-----/m, 1)[0];
}

/** Whether text is a sha256 in lower case. A hash names a file in the cache, so a stranger's has to be checked. */
export function isSha256(text: unknown): text is string {
  return typeof text === "string" && /^[0-9a-f]{64}$/.test(text);
}
