import { RsError } from "./error.ts";

/** Refuses an oid or name that could leave the pool, pass for an option or hide in a terminal. */
export function checkOid(oid: string, what = "oid"): string {
  const fault = oid === ""
    ? "it is empty"
    : /^[-.]/.test(oid)
    ? `it starts with "${oid[0]}"`
    : /[/\\\p{Cc}]/u.test(oid)
    ? "it holds a slash or a control character"
    : new TextEncoder().encode(oid).length > 200
    ? "it is longer than 200 bytes"
    : undefined;
  if (fault) throw new RsError("usage", `${JSON.stringify(oid)} cannot be a package's ${what}: ${fault}`);
  return oid;
}

/** The name is the oid up to its last `-`: `man-pages-4.15` gives `man-pages`. */
export function splitOid(oid: string): { name: string; version: string } {
  const dash = oid.lastIndexOf("-");
  return dash < 1 ? { name: oid, version: "" } : { name: oid.slice(0, dash), version: oid.slice(dash + 1) };
}

/** The oid of a release. */
export function joinOid(name: string, version: string): string {
  return checkOid(version ? `${checkOid(name, "name")}-${version}` : name);
}
