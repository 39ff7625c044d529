import type { Recipe } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";

/** The GNU core utilities, without ACLs, extended attributes or SELinux. */
export default {
  name: "coreutils",
  version: "9.7",
  description: "GNU file, shell and text utilities",
  homepage: "https://www.gnu.org/software/coreutils/",
  license: "GPL-3.0-or-later",
  source: {
    url: listGnuUrls("coreutils/coreutils-9.7.tar.xz"),
    sha256: "e8bb26ad0293f9b5a1fc43fb42ba970e312c66ce92c1b0b16713d7500db251bf",
  },
  // Or configure refuses to run as root.
  env: { FORCE_UNSAFE_CONFIGURE: "1" },
  configure: [
    ...["--disable-dependency-tracking", "--disable-nls", "--disable-acl", "--disable-xattr", "--disable-libcap"],
    ...["--disable-libsmack", "--without-selinux", "--without-libgmp", "--without-openssl"],
  ],
  // Leaves out the library of Gnulib's tests.
  make: ["SUBDIRS=."],
  makeInstall: ["SUBDIRS=."],
  test: 'test "$(seq 42 | sort -n | tail -n 1 | factor)" = "42: 2 3 7"',
} satisfies Recipe;
