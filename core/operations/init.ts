import { Namespaces } from "../capture/namespaces.ts";
import type { BuildContext } from "../context.ts";
import { LIBRARY_IMPORTS } from "../dsl/import_hooks.ts";
import { disk } from "../fs/disk.ts";
import { createFile, isFile, makeFolders } from "../fs/files.ts";
import { CONFIG_FILE } from "../layout.ts";
import { dirname, resolve } from "../posix.ts";
import { readText } from "../text.ts";

const STARTER = `import { cookbook } from "@rs/build";

// Use it with: rs --build cookbook.ts install greeting
export default cookbook({
  greeting: {
    version: "1.0",
    makeInstall: 'mkdir -p "$DESTDIR$PREFIX/share" && echo hello > "$DESTDIR$PREFIX/share/greeting"',
  },
});
`;

/** A first profile. It lists the greeting only where the cookbook is the starter. */
function formatConfig(hasStarter: boolean, obstacle?: string): string {
  return `// rs sync makes ./local equal to this list, and pins what it installs in rs.lock.
export default {
  build: "./cookbook.ts",
  ${
    obstacle
      ? "// Pure builds need user namespaces, which were not to be had when this file was written.\n  // "
      : ""
  }pure: true,
  packages: [${hasStarter ? '"greeting"' : ""}],
};
`;
}

/** Starts a project, in which an editor with Deno's language server completes recipe keys. It overwrites nothing. */
export async function init({ dry, emit }: BuildContext, given: string): Promise<{ dry: boolean; created: string[] }> {
  const folder = resolve(given);
  const config = ["deno.json", "deno.jsonc"].map((name) => `${folder}/${name}`).find(isFile);
  const imports = LIBRARY_IMPORTS;
  if (config && !readText(config).includes("@rs/build")) {
    emit({
      type: "warning",
      message: `${config} is left as it is. Add this to its "imports": ${JSON.stringify(imports).slice(1, -1)}`,
    });
  }
  const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
  const files = Object.entries({
    ...!config && { "deno.json": json({ imports }) },
    ".vscode/settings.json": json({ "deno.enable": true }),
    "cookbook.ts": STARTER,
    [CONFIG_FILE]: formatConfig(!disk.lstat(`${folder}/cookbook.ts`), await new Namespaces().obstacle()),
  })
    .map(([name, text]) => ({ file: `${folder}/${name}`, text })).filter(({ file }) => !disk.lstat(file));
  for (const { file, text } of dry ? [] : files) {
    makeFolders(dirname(file));
    createFile(file, text);
  }
  return { dry, created: files.map(({ file }) => file) };
}
