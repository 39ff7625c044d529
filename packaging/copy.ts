import { cpSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { loadCommands } from "../cli/commands.ts";
import { generateManPage } from "../cli/generate/man.ts";
import { readVersion } from "../cli/version.ts";
import manifest from "../package.json" with { type: "json" };

const COMMANDS = await loadCommands();

/** Copies what an installation consists of into `folder`: the `files` of package.json, and the manual page. */
export function copyRelease(folder: string): void {
  for (const path of manifest.files) {
    cpSync(fileURLToPath(new URL(`../${path}`, import.meta.url)), `${folder}/${path}`, { recursive: true });
  }
  Deno.chmodSync(`${folder}/${manifest.bin.rs}`, 0o755);
  Deno.writeTextFileSync(`${folder}/${manifest.man[0]}`, `${generateManPage(COMMANDS, readVersion()).join("\n")}\n`);
}
