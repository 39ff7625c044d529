import type { Recipe } from "../../core/dsl/types.ts";

/** The terminal multiplexer tmux. */
export default {
  name: "tmux",
  version: "3.5a",
  description: "Terminal multiplexer",
  homepage: "https://github.com/tmux/tmux",
  license: "ISC",
  source: {
    url: "https://github.com/tmux/tmux/releases/download/3.5a/tmux-3.5a.tar.gz",
    sha256: "16216bd0877170dfcc64157085ba9013610b12b082548c7c9542cc0103198951",
  },
  depends: ["libevent", "ncurses"],
  // It asks for yacc, though the release has the generated parser.
  configure: ["--disable-dependency-tracking", "ac_cv_prog_found_yacc=yes"],
  test: `test "$(tmux -S try.socket -f /dev/null start-server ';' display-message -p '#{e|*:6,7}')" = 42`,
} satisfies Recipe;
