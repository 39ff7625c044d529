import { recipe } from "@rs/build";

export default recipe({
  name: "greeter",
  version: "1.4",
  source: { dir: "./greeter" },
  depends: ["./libgreet.ts"],
  test: 'test "$(greeter you)" = "Hello, you!"',
});
