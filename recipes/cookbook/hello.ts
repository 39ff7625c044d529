import type { Recipe } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";

/** GNU Hello. */
export default {
  name: "hello",
  version: "2.10",
  description: "GNU's example program, which prints a greeting",
  homepage: "https://www.gnu.org/software/hello/",
  license: "GPL-3.0-or-later",
  source: {
    url: listGnuUrls("hello/hello-2.10.tar.gz"),
    sha256: "31e066137a962676e89f69d1b65382de95a7ef7d914b8cb956f41ea72e0f516b",
  },
  configure: ["--disable-dependency-tracking"],
  test: 'test "$(hello --greeting=hi)" = hi',
} satisfies Recipe;
