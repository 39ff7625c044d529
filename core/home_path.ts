import { RsError } from "./error.ts";

/** Reads `~/` as the user's home. */
export function expandHome(path: string): string {
  if (path !== "~" && !path.startsWith("~/")) return path;
  const home = Deno.env.get("HOME");
  if (!home) {
    throw new RsError("usage", `HOME is not set, so there is no ${path}`, { hint: "Give --root, and set RS_HOME." });
  }
  return home + path.slice(1);
}
