import type { Recipe } from "../../core/dsl/types.ts";

/** XZ Utils and liblzma. */
export default {
  name: "xz",
  version: "5.8.1",
  description: "LZMA compressor and its library",
  homepage: "https://tukaani.org/xz/",
  license: "0BSD AND GPL-2.0-or-later",
  source: {
    url: "https://github.com/tukaani-project/xz/releases/download/v5.8.1/xz-5.8.1.tar.xz",
    sha256: "0b54f79df85912504de0b14aec7971e3f964491af1812d83447005807513cd9e",
  },
  configure: [
    ...["--disable-dependency-tracking", "--disable-static", "--disable-doc"],
    ...["--disable-xzdec", "--disable-lzmadec"],
  ],
  test: 'test "$(echo text | xz | xz -d)" = text',
} satisfies Recipe;
