import type { Recipe } from "../../core/dsl/types.ts";

/** jq. The archive of its git tag has no configure script, so it needs the autotools. */
export default {
  name: "jq",
  version: "1.7.1",
  description: "Command that filters and transforms JSON",
  homepage: "https://jqlang.org/",
  license: "MIT AND ICU",
  source: {
    url: "https://github.com/jqlang/jq/archive/refs/tags/jq-1.7.1.tar.gz",
    sha256: "fc75b1824aba7a954ef0886371d951c3bf4b6e0a921d1aefc553f309702d6ed1",
  },
  depends: ["oniguruma"],
  // The script would ask git.
  preConfigure: "[ -f configure ] || printf '#!/bin/sh\\necho 1.7.1\\n' > scripts/version",
  configure: ["--disable-dependency-tracking", "--disable-static", "--disable-docs", "--disable-maintainer-mode"],
  test: `test "$(echo '["cat"]' | jq -r '.[0] | sub("^c"; "b")')" = bat`,
} satisfies Recipe;
