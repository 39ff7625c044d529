import { CHECKOUT } from "./sandbox.ts";

/** The folder of real releases, with `cpan/` and `native/` in it. It is built on first use. */
export function corpus(): string {
  const { success, stdout } = new Deno.Command(`${CHECKOUT}/tests/corpus/build`, { stderr: "inherit" })
    .outputSync();
  if (!success) throw new Error("the corpus cannot be built");
  return new TextDecoder().decode(stdout).trim();
}
