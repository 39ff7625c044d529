import type { Recipe } from "../../core/dsl/types.ts";
import { checkLibrary } from "./library_check.ts";

/** The libevent libraries, without TLS. */
export default {
  name: "libevent",
  version: "2.1.13",
  description: "Event notification library",
  homepage: "https://libevent.org/",
  license: "BSD-3-Clause",
  source: {
    url: "https://github.com/libevent/libevent/releases/download/release-2.1.13-stable/libevent-2.1.13-stable.tar.gz",
    sha256: "f7e9383b8c0baa81b687e5b5eecc01beefaf1b19b64151d95ed61647fe7a315c",
  },
  configure: [
    ...["--disable-dependency-tracking", "--disable-static", "--disable-openssl"],
    ...["--disable-samples", "--disable-libevent-regress"],
  ],
  test: checkLibrary("event2/event.h", "-levent", "event_base_dispatch(event_base_new()) == 1"),
} satisfies Recipe;
