import type { Recipe } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";

/** The GNU stream editor. */
export default {
  name: "sed",
  version: "4.9",
  description: "GNU stream editor",
  homepage: "https://www.gnu.org/software/sed/",
  license: "GPL-3.0-or-later",
  source: {
    url: listGnuUrls("sed/sed-4.9.tar.xz"),
    sha256: "6e226b732e1cd739464ad6862bd1a1aba42d7982922da7a53519631d24975181",
  },
  configure: ["--disable-dependency-tracking", "--disable-acl", "--without-selinux"],
  // Leaves out the library of Gnulib's tests.
  make: ["SUBDIRS=po ."],
  makeInstall: ["SUBDIRS=po ."],
  test: 'test "$(echo cat | sed s/c/b/)" = bat',
} satisfies Recipe;
