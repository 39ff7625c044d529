// rs --root /tmp/out install ./examples/recipe.ts
import { recipe } from "@rs/build";

export default recipe({
  name: "greeter",
  version: "1.4",
  // Paths are relative to this file. A release would be { url, sha256 }.
  source: { dir: "./demo/greeter" },
  depends: ["./demo/libgreet.ts"],
  // A list adds arguments to the default step.
  make: ["CFLAGS=-O2"],
  // A string is a bash script.
  postMake: "./greeter",
  // A function is TypeScript. An interpolated value never splits or expands.
  async postMakeInstall({ $, prefix, env }) {
    await $`ln -s greeter ${env.DESTDIR ?? ""}${prefix}/bin/greet`;
  },
  test: 'test "$(greet you)" = "Hello, you!"',
});
