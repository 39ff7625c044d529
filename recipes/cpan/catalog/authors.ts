import { checkAborted, RsError } from "../../../core/error.ts";
import { redactUrl } from "../../../core/secrets.ts";
import type { Cpan } from "../cpan.ts";
import { readCompressedText, type Row } from "../package_index.ts";
import { parseAuthor } from "../release.ts";
import type { CpanAuthor } from "./types.ts";

/** A mirror's list of authors, less the `.gz`. */
export const MAILRC = "authors/01mailrc.txt";

/** Reads a `01mailrc`. Lines of any other form are skipped. */
export function parseAuthors(text: string): CpanAuthor[] {
  return [...text.matchAll(/^alias[ \t]+([\w-]+)[ \t]+"(.*)"[ \t]*$/gm)].map(([, id, who]) => {
    const start = who.endsWith(">") ? who.lastIndexOf("<") : -1;
    return start < 0
      ? { id, name: who, email: "" }
      : { id, name: who.slice(0, start).trim(), email: who.slice(start + 1, -1) };
  });
}

/** An author's line in a `01mailrc`. */
export function formatAuthor({ id, name, email }: CpanAuthor): string {
  return `alias ${id} "${name || id} <${email || "CENSORED"}>"\n`;
}

/** All authors by id: those whom the mirrors list, and those who are known only by the paths in `rows`. */
export async function listAuthors(cpan: Cpan, rows: Pick<Row, "path">[]): Promise<Map<string, CpanAuthor>> {
  const authors = new Map<string, CpanAuthor>();
  for await (const [mirror] of cpan.mirrors.indexes()) {
    try {
      const file = await mirror.file(`${MAILRC}.gz`) ?? await mirror.file(MAILRC);
      const text = file ? readCompressedText(file, redactUrl(mirror.locate(`${MAILRC}.gz`))) : "";
      for (const author of parseAuthors(text)) authors.getOrInsert(author.id, author);
    } catch (error) {
      checkAborted(cpan.context.signal);
      if (!(error instanceof RsError)) throw error;
      cpan.warn(`${error.message}; authors are known by their ids alone`);
    }
  }
  for (const id of new Set(rows.map(({ path }) => parseAuthor(path)))) {
    authors.getOrInsert(id, { id, name: "", email: "" });
  }
  authors.delete("");
  return authors;
}
