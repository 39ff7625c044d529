import { RsError } from "../../core/error.ts";

/** What a `CHECKSUMS` file says of each file in its folder. */
export type Checksums = Map<string, Record<string, string>>;

// Strings have a length limit, because an unterminated one would overflow the regular expression's stack.
const TOKEN = /\s*(?:'((?:[^'\\]|\\.){0,4096})'|"((?:[^"\\]|\\.){0,4096})"|([\w.+-]+)|(=>|[{},]))/sy;

/** Reads a `CHECKSUMS` file, signed or not. It is Perl, but untrusted, so it is parsed and never run. */
export function parseChecksums(text: string, origin: string): Checksums {
  const signed = extractSignedPart(text);
  const start = /^[ \t]*(?:my\s+)?\$\w+\s*=\s*\{/m.exec(signed);
  let at = start ? start.index + start[0].length : Infinity;

  function fail(): never {
    throw new RsError("bad-input", `${origin} is not a table of checksums`);
  }

  function readToken(): { value?: string; mark?: string } {
    TOKEN.lastIndex = at;
    const [, single, double, bare, mark] = TOKEN.exec(signed) ?? fail();
    at = TOKEN.lastIndex;
    return { value: single?.replace(/\\(['\\])/g, "$1") ?? double?.replace(/\\(.)/gs, "$1") ?? bare, mark };
  }

  function readPairs<T>(read: () => T): [string, T][] {
    const found: [string, T][] = [];
    for (let token; (token = readToken()).mark !== "}";) {
      if (token.mark === ",") continue;
      if (token.value === undefined || readToken().mark !== "=>") fail();
      found.push([token.value, read()]);
    }
    return found;
  }

  return new Map(
    readPairs(() =>
      readToken().mark === "{" ? Object.fromEntries(readPairs(() => readToken().value ?? fail())) : fail()
    ),
  );
}

/**
 * The folder below `authors/id` that an entry's `cpan_path` names. Pinto and CPAN::Mini::Inject write it relative to
 * wherever they were run, as in `../repo/authors/id/M/ME/ME` or just `ME`. Undefined if too little of it is left to tell.
 */
export function parseCpanPath(cpanPath: string): string | undefined {
  return /^(?:(?:.*\/)?authors\/id\/|(?:\.\.\/)*(?:id\/)?(?=(\w)\/\1[\w-]\/))(.+)$/s.exec(cpanPath)?.[2];
}

/** Text outside the signed part could be anyone's, so it is ignored. The signature itself is not checked here. */
function extractSignedPart(text: string): string {
  const start = text.search(/^-----BEGIN PGP SIGNED MESSAGE-----/m);
  return start < 0 ? text : text.slice(start).split(/^-----BEGIN PGP SIGNATURE-----/m, 1)[0];
}

/** Whether text is a sha256 in lower case. A hash names a file in the cache, so one from a server has to be checked. */
export function isSha256(text: unknown): text is string {
  return typeof text === "string" && /^[0-9a-f]{64}$/.test(text);
}
