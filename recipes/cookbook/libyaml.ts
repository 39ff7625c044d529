import type { Recipe } from "../../core/dsl/types.ts";

/** The LibYAML library. The archive of its git tag has no configure script, so it needs the autotools. */
export default {
  name: "libyaml",
  version: "0.2.5",
  source: {
    url: [
      "https://github.com/yaml/libyaml/archive/refs/tags/0.2.5.tar.gz",
      "https://github.com/yaml/libyaml/archive/0.2.5/libyaml-0.2.5.tar.gz",
    ],
    sha256: "fa240dbf262be053f3898006d502d514936c818e422afdcf33921c63bed9bf2e",
  },
  configure: ["--disable-dependency-tracking", "--disable-static"],
  test: `
    printf '#include <yaml.h>\\nint main(void) { return !yaml_get_version_string(); }' > try.c
    cc try.c -lyaml -o try
    ./try`,
} satisfies Recipe;
