import { RsError } from "../error.ts";
import { isFile } from "../fs/files.ts";
import { decodeName, encodeName } from "../fs/names.ts";

/** Replaces every match in a file, and keeps all its other bytes and its mode. It fails if nothing matches. */
export function replaceText(file: string, from: string | RegExp, to: string): void {
  if (from === "" || typeof from !== "string" && !(from instanceof RegExp) || typeof to !== "string") {
    throw new RsError("bad-input", "replace() takes a file, a text or a RegExp to find, and a text to put there");
  }
  if (!isFile(file)) throw new RsError("not-found", `replace() cannot find ${file}`);
  const text = decodeName(Deno.readFileSync(file));
  const pattern = typeof from === "string"
    ? new RegExp(from.split(/\r?\n/).map(RegExp.escape).join("\r?\n"), "g")
    : new RegExp(from, `${from.flags.replace(/[gy]/g, "")}g`);
  if (text.search(pattern) < 0) {
    throw new RsError(
      "build",
      `replace() found no ${typeof from === "string" ? JSON.stringify(from) : from} in ${file}`,
    );
  }
  const replaced = typeof from === "string" ? text.replace(pattern, () => to) : text.replace(pattern, to);
  // In place, so that its links stay. Installers often leave files read-only.
  const mode = Deno.statSync(file).mode! & 0o7777;
  if (!(mode & 0o200)) Deno.chmodSync(file, mode | 0o200);
  Deno.writeFileSync(file, encodeName(replaced));
  if (mode !== (Deno.statSync(file).mode! & 0o7777)) Deno.chmodSync(file, mode);
}
