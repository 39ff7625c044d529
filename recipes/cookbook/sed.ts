import type { Recipe } from "../../core/dsl/types.ts";

/** The GNU stream editor. */
export default {
  name: "sed",
  version: "4.9",
  source: {
    url: ["https://ftp.gnu.org/gnu/sed/sed-4.9.tar.xz", "https://ftpmirror.gnu.org/sed/sed-4.9.tar.xz"],
    sha256: "6e226b732e1cd739464ad6862bd1a1aba42d7982922da7a53519631d24975181",
  },
  configure: ["--disable-dependency-tracking"],
  test: 'test "$(echo cat | sed s/c/b/)" = bat',
} satisfies Recipe;
