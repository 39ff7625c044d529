import { RsError } from "../../../core/error.ts";
import { createFile, isFile } from "../../../core/fs/files.ts";
import { readText } from "../../../core/text.ts";

/** What proves to a Metabase who the reporter is, if one has been made. */
export function storedSecret(home: string): string | undefined {
  return isFile(fileIn(home)) ? readText(fileIn(home)).trim() : undefined;
}

/** The secret, made on first use. The caller holds the lock on submissions. */
export function secretOf(home: string): string {
  if (!isFile(fileIn(home))) createFile(fileIn(home), `${crypto.getRandomValues(new Uint8Array(32)).toHex()}\n`, 0o600);
  const secret = storedSecret(home);
  if (!secret) throw new RsError("bad-input", `${fileIn(home)} is empty`, { hint: "Restore it, or delete it." });
  return secret;
}

function fileIn(home: string): string {
  return `${home}/metabase.secret`;
}
