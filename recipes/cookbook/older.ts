import type { Recipe } from "../../core/dsl/types.ts";
import { listGnuUrls } from "./gnu.ts";
import { jsonC, manPages, ncurses, xz } from "./mod.ts";

/** The versions that earlier cookbooks had. Requests, lock files and ledgers name them, so none is ever dropped. */
export const OLDER: Recipe[] = [{
  ...jsonC,
  version: "0.16",
  // The archive of the git tag. The release download is also called json-c-0.16.tar.gz, but is another file.
  source: {
    url: [
      "https://github.com/json-c/json-c/archive/refs/tags/json-c-0.16-20220414.tar.gz",
      "https://github.com/json-c/json-c/archive/json-c-0.16-20220414/json-c-0.16.tar.gz",
    ],
    sha256: "3ecaeedffd99a60b1262819f9e60d7d983844073abc74e495cb822b251904185",
  },
  // CMake 4 refuses a project that asks for less.
  configure: [...jsonC.configure, "-DCMAKE_POLICY_VERSION_MINIMUM=3.5"],
}, {
  ...manPages,
  version: "6.03",
  // No sha256: Debian ships a repacked file under this name, and a hash of either would refuse the other.
  source: {
    url: [
      "https://www.kernel.org/pub/linux/docs/man-pages/man-pages-6.03.tar.xz",
      "https://www.kernel.org/pub/linux/docs/man-pages/Archive/man-pages-6.03.tar.xz",
    ],
  },
}, {
  ...ncurses,
  version: "6.4",
  source: {
    url: listGnuUrls("ncurses/ncurses-6.4.tar.gz"),
    sha256: "6931283d9ac87c5073f30b6290c4c75f21632bb4fc3603ac8100812bed248159",
  },
}, {
  ...xz,
  version: "5.4.1",
  license: "LicenseRef-Public-Domain AND GPL-2.0-or-later",
  source: {
    url: [
      "https://tukaani.org/xz/xz-5.4.1.tar.xz",
      "https://downloads.sourceforge.net/project/lzmautils/xz-5.4.1.tar.xz",
    ],
    sha256: "5d9827aa1875b21c288f78864bb26d2650b436ea8d2cad364e4921eb6266a5a5",
  },
}];
