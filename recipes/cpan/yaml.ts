import { parseAllDocuments } from "npm:yaml@2.9.1";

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

function documentsOf(text: string): ReturnType<typeof parseAllDocuments> {
  // A range starts with `>` or `!`, which YAML reserves.
  const quoted = text.replace(/^(\s*[\w:]+:[ \t]+)((?:[<>]=?|[=!]=)[ \t]*v?\d[^'\n]*?)[ \t]*$/gm, "$1'$2'");
  return parseAllDocuments(quoted, { schema: "failsafe", uniqueKeys: false, logLevel: "silent" });
}
