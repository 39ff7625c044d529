import type { Recipe } from "../../core/dsl/types.ts";

/** The json-c library. */
export default {
  name: "json-c",
  version: "0.16",
  // The archive of the git tag. The release download is also called json-c-0.16.tar.gz, but is another file.
  source: {
    url: [
      "https://github.com/json-c/json-c/archive/refs/tags/json-c-0.16-20220414.tar.gz",
      "https://github.com/json-c/json-c/archive/json-c-0.16-20220414/json-c-0.16.tar.gz",
    ],
    sha256: "3ecaeedffd99a60b1262819f9e60d7d983844073abc74e495cb822b251904185",
  },
  configure: ["-DBUILD_STATIC_LIBS=OFF", "-DBUILD_TESTING=OFF", "-DDISABLE_WERROR=ON"],
  test: `
    printf '#include <json-c/json.h>\\nint main(void) { return !json_tokener_parse("[1]"); }' > try.c
    cc try.c -ljson-c -o try
    ./try`,
} satisfies Recipe;
