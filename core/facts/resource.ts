import { RsError } from "../error.ts";
import type { ResourceKind } from "./types.ts";

const GUID = "[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}";

/** The kinds of resource that are built in. Providers add their own. */
export const RESOURCES: ResourceKind[] = [
  defineKind("metabase-user", "metabase:user:GUID", "guid", GUID),
  defineKind("metabase-fact", "metabase:fact:GUID", "guid", GUID),
  defineKind("perl-commit", "perl:///commit/SHA1", "sha1", "[0-9a-f]+"),
];

function defineKind(name: string, form: string, field: string, source: string): ResourceKind {
  const pattern = new RegExp(`^${form.replace(field.toUpperCase(), `(?<${field}>${source})`)}$`);
  return { type: `Metabase-Resource-${name}`, form, fields: [field], describe: (uri) => pattern.exec(uri)?.groups };
}

/** Whether text is a GUID, in either case. */
export function isGuid(text: string): boolean {
  return new RegExp(`^${GUID}$`).test(text);
}

/** Whether a URI names a user, as a creator must. */
export function isUser(uri: string): boolean {
  return RESOURCES[0].describe(uri) !== undefined;
}

/** The metadata of a resource, with its `type`. */
export function parseResource(uri: string, kinds: ResourceKind[]): Record<string, string> {
  for (const { type, describe } of kinds) {
    const metadata = describe(uri);
    if (metadata) return { type, ...metadata };
  }
  throw new RsError("bad-input", `${JSON.stringify(uri)} is not a resource`, {
    hint: `The forms are ${kinds.map(({ form }) => form).join(", ")}.`,
  });
}
