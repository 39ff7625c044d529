import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { isFile, removeTree, replaceFile, tempBeside } from "../fs/files.ts";
import { dirname } from "../posix.ts";
import { readText } from "../text.ts";
import { LIBRARY_IMPORTS } from "./import_hooks.ts";

/** Type-checks recipe modules against this rs, whatever config lies around them. */
export async function typeCheck({ layout, signal }: BuildContext, files: string[]): Promise<void> {
  const config = `${tempBeside(`${layout.home}/build/check`)}/deno.json`;
  const theirs = files.flatMap((file) => ["deno.json", "deno.jsonc"].map((name) => `${dirname(file)}/${name}`)).find(
    isFile,
  );
  try {
    replaceFile(config, JSON.stringify({ imports: LIBRARY_IMPORTS, nodeModulesDir: "none" }));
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
