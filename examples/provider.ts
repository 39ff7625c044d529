// deno run -A examples/provider.ts /tmp/out
import { openRoot, type Provider, type Recipe } from "../mod.ts";

/** Turns `say:yes` and `say:no` into packages, each with a program that prints its word. */
const say: Provider = {
  name: "say",
  resolve(request): Recipe | undefined {
    // A provider is offered every request, and leaves to others what is not its own.
    if (request !== "yes" && request !== "no") return;
    return {
      name: `say-${request}`,
      version: "1.0",
      env: { WORD: request },
      make: `printf '#!/bin/sh\\necho %s\\n' "$WORD" > program`,
      makeInstall: 'install -D program "$DESTDIR$PREFIX/bin/say-$WORD"',
    };
  },
};

await using root = await openRoot({ root: Deno.args[0] ?? "./out", providers: [say] });
await root.install(["say:yes", "say:no"]);
await root.exec(["say-yes"]);
