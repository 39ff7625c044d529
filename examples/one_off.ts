// deno run -A examples/one_off.ts /tmp/out
// Importing mod.ts by its path needs no config, so this works from any folder.
import { openRoot, recipe } from "../mod.ts";

const libgreet = recipe({ name: "libgreet", version: "1.0", source: { dir: "./demo/libgreet" } });

await using root = await openRoot({
  root: Deno.args[0] ?? "./out",
  onEvent(event): void {
    if (event.type === "step") console.error(`${event.oid}: ${event.step}`);
  },
});
await root.install([libgreet]);
const { path, owners } = await root.which("lib/libgreet.so");
console.log(`${path} belongs to ${owners[0]}`);
