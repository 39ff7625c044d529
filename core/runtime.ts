import { RsError } from "./error.ts";

/**
 * The oldest Deno that rs works on. Earlier ones cannot import JSON while module hooks are registered, and
 * lack more before 2.8.3. `bin/rs` and `package.json` state the same version.
 */
export const MINIMUM_DENO = "2.9.0";

/** Refuses a Deno that is too old, which would otherwise fail in the middle of a command. */
export function checkDeno(version: string = Deno.version.deno): void {
  const found = version.split(".").map((part) => parseInt(part));
  const differences = MINIMUM_DENO.split(".").map((part, index) => found[index] - Number(part));
  if ((differences.find(Boolean) ?? 0) >= 0) return;
  throw new RsError("unsupported", `rs needs Deno ${MINIMUM_DENO} or later, and this is Deno ${version}`, {
    hint: "Run deno upgrade, or install rs with npm, which brings its own Deno.",
  });
}
