import { disk } from "../core/disk/disk.ts";
import { createFile, isFile, makeFolders, removeTree, replaceFile, tempBeside } from "../core/disk/files.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { RsError } from "../core/error.ts";
import { dirname, resolve } from "../core/posix.ts";
import { readText } from "../core/text.ts";

const LIBRARY = new URL("../mod.ts", import.meta.url).href;

const STARTER = `import { cookbook } from "@rs/build";

// Use it with: rs --build cookbook.ts install greeting
export default cookbook({
  greeting: {
    version: "1.0",
    makeInstall: 'mkdir -p "$PREFIX/share" && echo hello > "$PREFIX/share/greeting"',
  },
});
`;

/** Sets a folder up so that an editor with Deno's language server completes recipe keys. It overwrites nothing. */
export function init({ dry, emit }: BuildContext, given: string): { dry: boolean; created: string[] } {
  const folder = resolve(given);
  const config = ["deno.json", "deno.jsonc"].map((name) => `${folder}/${name}`).find(isFile);
  const imports = { "@rs/build": LIBRARY };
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
  })
    .map(([name, text]) => ({ file: `${folder}/${name}`, text })).filter(({ file }) => !disk.lstat(file));
  for (const { file, text } of dry ? [] : files) {
    makeFolders(dirname(file));
    createFile(file, text);
  }
  return { dry, created: files.map(({ file }) => file) };
}

/** Type-checks recipe modules against this rs, whatever config lies around them. */
export async function typeCheck({ layout, signal }: BuildContext, files: string[]): Promise<void> {
  const config = `${tempBeside(`${layout.home}/build/check`)}/deno.json`;
  const theirs = files.flatMap((file) => ["deno.json", "deno.jsonc"].map((name) => `${dirname(file)}/${name}`)).find(
    isFile,
  );
  try {
    replaceFile(config, JSON.stringify({ imports: { "@rs/build": LIBRARY }, nodeModulesDir: "none" }));
    const chosen = theirs && readText(theirs).includes("@rs/build") ? theirs : config;
    const args = ["check", "--quiet", "--no-lock", "--config", chosen, ...files];
    const { success, stderr } = await new Deno.Command(Deno.execPath(), {
      args,
      env: { NO_COLOR: "1", RUST_BACKTRACE: "0" },
      signal,
    }).output();
    if (success) return;
    const output = new TextDecoder().decode(stderr).replace(/\s*error: Type checking failed[^]*/, "").replaceAll(
      "file://",
      "",
    ).split("\n").filter(Boolean);
    const named = files.find((file) => output.some((line) => line.includes(file))) ?? files[0];
    throw new RsError("bad-input", `${named} does not type-check`, { output: output.slice(0, 40) });
  } finally {
    removeTree(dirname(config));
  }
}
