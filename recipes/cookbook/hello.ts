import type { Recipe } from "../../core/dsl/types.ts";

/** GNU Hello. */
export default {
  name: "hello",
  version: "2.10",
  source: {
    url: ["https://ftp.gnu.org/gnu/hello/hello-2.10.tar.gz", "https://ftpmirror.gnu.org/hello/hello-2.10.tar.gz"],
    sha256: "31e066137a962676e89f69d1b65382de95a7ef7d914b8cb956f41ea72e0f516b",
  },
  test: "hello --version",
} satisfies Recipe;
