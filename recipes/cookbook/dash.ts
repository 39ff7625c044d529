import type { Recipe } from "../../core/dsl/types.ts";

/** The Debian Almquist shell. It installs no `sh`. */
export default {
  name: "dash",
  version: "0.5.12",
  description: "Small POSIX shell",
  homepage: "http://gondor.apana.org.au/~herbert/dash/",
  license: "BSD-3-Clause AND GPL-2.0-or-later",
  source: {
    url: "http://gondor.apana.org.au/~herbert/dash/files/dash-0.5.12.tar.gz",
    sha256: "6a474ac46e8b0b32916c4c60df694c82058d3297d8b385b74508030ca4a8f28a",
  },
  configure: ["--disable-dependency-tracking"],
  test: `test "$(dash -c 'echo $((6 * 7))')" = 42`,
} satisfies Recipe;
