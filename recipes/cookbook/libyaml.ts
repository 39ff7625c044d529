import type { Recipe } from "../../core/dsl/types.ts";
import { checkLibrary } from "./library_check.ts";

/** The LibYAML library. The archive of its git tag has no configure script, so it needs the autotools. */
export default {
  name: "libyaml",
  version: "0.2.5",
  description: "YAML parser and emitter library",
  homepage: "https://pyyaml.org/wiki/LibYAML",
  license: "MIT",
  source: {
    url: [
      "https://github.com/yaml/libyaml/archive/refs/tags/0.2.5.tar.gz",
      "https://github.com/yaml/libyaml/archive/0.2.5/libyaml-0.2.5.tar.gz",
    ],
    sha256: "fa240dbf262be053f3898006d502d514936c818e422afdcf33921c63bed9bf2e",
  },
  configure: ["--disable-dependency-tracking", "--disable-static"],
  test: checkLibrary("yaml.h", "-lyaml", "yaml_parser_initialize(&(yaml_parser_t){ 0 })"),
} satisfies Recipe;
