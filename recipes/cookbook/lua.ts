import type { Recipe } from "../../core/dsl/types.ts";

/** Lua, with a static library. It looks for modules in the prefix. */
export default {
  name: "lua",
  version: "5.4.7",
  description: "Small scripting language that programs can embed",
  homepage: "https://www.lua.org/",
  license: "MIT",
  source: {
    url: "https://www.lua.org/ftp/lua-5.4.7.tar.gz",
    sha256: "9fbf5e28ef86c69858f6d3d34eccc32e911c1a28b4120ff3e84aaa70cfbf1e30",
  },
  depends: ["readline"],
  preConfigure:
    `awk '$2 == "LUA_ROOT" { $3 = "\\"" ENVIRON["PREFIX"] "/\\"" } 1' src/luaconf.h > luaconf.h; mv luaconf.h src`,
  make: ["linux-readline", "MYCFLAGS=-fPIC"],
  makeInstall: `make install "INSTALL_TOP='$DESTDIR$PREFIX'" 'INSTALL_MAN=$(INSTALL_TOP)/share/man/man1'`,
  test: `lua -e 'assert(package.path:find(os.getenv("PREFIX"), 1, true))'`,
} satisfies Recipe;
