// Writes the reference of commands and flags into docs/commands.md. Run it as `deno task docs`.
import { loadCommands } from "../cli/commands.ts";
import { updateReference } from "../cli/generate/reference.ts";

const page = new URL("../docs/commands.md", import.meta.url);
Deno.writeTextFileSync(page, updateReference(Deno.readTextFileSync(page), await loadCommands()));
