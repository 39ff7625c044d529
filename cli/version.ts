/** The version of rs, which deno.json states. */
export function readVersion(): string {
  return JSON.parse(Deno.readTextFileSync(new URL("../deno.json", import.meta.url))).version;
}
