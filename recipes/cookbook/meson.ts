import type { Recipe } from "../../core/dsl/types.ts";

/** Meson, as one file that the system's python3 runs. */
export default {
  name: "meson",
  version: "1.0.1",
  description: "Build system that generates Ninja files",
  homepage: "https://mesonbuild.com/",
  license: "Apache-2.0",
  source: {
    url: "https://github.com/mesonbuild/meson/releases/download/1.0.1/meson-1.0.1.tar.gz",
    sha256: "d926b730de6f518728cc7c57bc5e701667bae0c3522f9e369427b2cc7839d3c1",
  },
  depends: ["ninja"],
  style: "make",
  make: "python3 packaging/create_zipapp.py --outfile meson",
  makeInstall: 'mkdir -p "$DESTDIR$PREFIX/bin"; cp meson "$DESTDIR$PREFIX/bin"',
  test: `mkdir try; cd try; echo "project('try')" > meson.build; meson setup out; meson compile -C out`,
} satisfies Recipe;
