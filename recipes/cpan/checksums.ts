import { RsError } from "../../core/error.ts";

/** What a `CHECKSUMS` file says of each file in its folder. */
export type Checksums = Map<string, Record<string, string>>;

const TOKEN = /\s*(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|([\w.+-]+)|(=>|[{},]))/sy;

/** Reads a `CHECKSUMS` file, signed or not. It is Perl, but from a stranger, so it is parsed and never run. */
export function parseChecksums(text: string, origin: string): Checksums {
  // What lies outside the signed part is not vouched for.
  const signed = /^-----BEGIN PGP SIGNED MESSAGE-----\r?\n(.*?)^-----BEGIN PGP SIGNATURE-----/ms.exec(text)?.[1] ??
    text;
  const start = /^\s*(?:my\s+)?\$\w+\s*=\s*\{/m.exec(signed);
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
