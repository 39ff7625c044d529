import { parseAllDocuments } from "npm:yaml@2.9.1";

/** A range may start with `>` or `!`, which YAML reserves. */
const BARE_RANGE = /^([ \t]*[\w:]+:[ \t]+)((?:[<>]=?|[=!]=)[ \t]*v?\d[^#\r\n]*)/gm;
/** Text with a colon in it would be a table that takes in the lines after it. */
const BARE_PROSE = /^([ \t]*\w+:[ \t]+)([^\s'"{[].*:(?:[ \t].*)?)$/gm;

/**
 * The first document in YAML as Perl's modules write it. Every scalar stays text, and a fault loses only its own value:
 * old generators left text such as `abstract: a: b` unquoted.
 */
export function parseLoosely(text: string): unknown {
  try {
    return documentsOf(text)[0]?.toJS();
  } catch {
    return undefined;
  }
}

/** Every document, with each scalar as text or null. Throws at the first fault. */
export function parseDocuments(text: string): unknown[] {
  const options = { schema: "failsafe", uniqueKeys: false, logLevel: "silent" } as const;
  return parseAllDocuments(text, { ...options, customTags: ["null"] }).map((document) => {
    // YAML.pm keeps an unknown escape, as in "\.zip$", and so does this parser in spite of its complaint.
    const fault = document.errors.find(({ code }) => code !== "BAD_DQ_ESCAPE");
    if (fault) throw fault;
    return document.toJS();
  });
}

function documentsOf(text: string): ReturnType<typeof parseAllDocuments> {
  const parse = (text: string): ReturnType<typeof parseAllDocuments> =>
    parseAllDocuments(text, { schema: "failsafe", uniqueKeys: false, logLevel: "silent" });
  const quoted = quoteValues(text, BARE_RANGE);
  const documents = parse(quoted);
  return documents.some(({ errors }) => errors.length > 0) ? parse(quoteValues(quoted, BARE_PROSE)) : documents;
}

function quoteValues(text: string, pattern: RegExp): string {
  return text.replace(pattern, (_, key: string, value: string) => `${key}'${value.trimEnd().replaceAll("'", "''")}' `);
}
