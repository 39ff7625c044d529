import { openRoot } from "../../../mod.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

const METHODS = {
  root: "which crowded tag why tree log search info install uninstall upgrade compile diff patch remove undo test " +
    "export import look fetch init exec",
  cpan: "readme perldoc ls recent snapshot autobundle smoke",
  facts: "add search show export import invalidate submit",
  recipe: "new check show convert",
  cache: "keygen push",
};

Deno.test("an argument of the wrong type is a usage error in every method", async () => {
  await using box = await sandbox();
  for (const [group, names] of Object.entries(METHODS)) {
    const target = Object(box.root)[group] ?? box.root;
    for (const name of names.split(" ")) {
      for (const wrong of [1.5, 1n, null, true, Symbol(), [7], "a\0b"]) await fails(target[name](wrong), "usage");
    }
  }
});

Deno.test("an option that JSON cannot show is a usage error too", async () => {
  const circular: unknown[] = [];
  circular.push({ circular });
  for (const jobs of [1n, circular]) await fails(openRoot(Object({ jobs })), "usage", /jobs must be/);
});
