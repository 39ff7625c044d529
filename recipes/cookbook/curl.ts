import type { Recipe } from "../../core/dsl/types.ts";

/** curl and libcurl, with TLS through OpenSSL. */
export default {
  name: "curl",
  version: "8.14.1",
  description: "Command and library that transfer data by URL",
  homepage: "https://curl.se/",
  license: "curl",
  source: {
    url: "https://curl.se/download/curl-8.14.1.tar.gz",
    sha256: "6766ada7101d292b42b8b15681120acd68effa4a9660935853cf6d61f0d984d4",
  },
  depends: ["openssl", "zlib"],
  configure: [
    ...["--disable-dependency-tracking", "--disable-static", "--disable-docs", "--disable-manual", "--disable-ldap"],
    ...["--with-openssl", "--with-zlib", "--with-ca-fallback", "--without-brotli", "--without-zstd"],
    ...["--without-libpsl", "--without-libidn2", "--without-libgsasl", "--without-librtmp", "--without-nghttp2"],
  ],
  // Leaves out the second copy of everything, which only its unit tests link.
  make: ["noinst_LTLIBRARIES="],
  makeInstall: ["noinst_LTLIBRARIES="],
  test: `echo text > try.txt; test "$(curl -sS file:///dev/stdin < try.txt)" = text; curl --version | grep -w https`,
} satisfies Recipe;
