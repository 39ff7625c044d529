import type { Recipe } from "../../core/dsl/types.ts";

/** XZ Utils and liblzma. */
export default {
  name: "xz",
  version: "5.4.1",
  source: {
    url: [
      "https://tukaani.org/xz/xz-5.4.1.tar.xz",
      "https://downloads.sourceforge.net/project/lzmautils/xz-5.4.1.tar.xz",
    ],
    sha256: "5d9827aa1875b21c288f78864bb26d2650b436ea8d2cad364e4921eb6266a5a5",
  },
  configure: [
    "--disable-dependency-tracking",
    "--disable-static",
    "--disable-doc",
    "--disable-xzdec",
    "--disable-lzmadec",
  ],
  test: 'test "$(echo text | xz | xz -d)" = text',
} satisfies Recipe;
