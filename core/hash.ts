import type { Hash } from "node:crypto";

// Loading node:crypto costs most of Deno's own start-up, so commands that hash nothing never do.
const crypto = (): typeof import("node:crypto") => process.getBuiltinModule("node:crypto");

/** The sha256 of text or bytes, in hex. */
export function sha256(data: string | Uint8Array): string {
  return crypto().hash("sha256", data, "hex");
}

/** A sha256 to be fed piece by piece. */
export function startSha256(): Hash {
  return crypto().createHash("sha256");
}
