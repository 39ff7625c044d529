import type { Recipe } from "../../core/dsl/types.ts";

/** OpenSSL, with shared libraries only. It needs a perl to build, and trusts what the system trusts. */
export default {
  name: "openssl",
  version: "3.0.22",
  description: "TLS and cryptography libraries, and their command",
  homepage: "https://www.openssl.org/",
  license: "Apache-2.0",
  source: {
    url: "https://github.com/openssl/openssl/releases/download/openssl-3.0.22/openssl-3.0.22.tar.gz",
    sha256: "67ebca7e50d17383028045486653492195b83db95f8558709701bb47b5c1ef81",
  },
  preConfigure: "[ -e configure ] || cp Configure configure",
  configure: ["--libdir=lib", "--openssldir=etc/ssl", "no-tests", "no-makedepend"],
  // The static libraries would compile everything a second time.
  make: ["build_sw", "LIBS="],
  makeInstall: 'make install_sw install_ssldirs LIBS= INSTALL_LIBS= DESTDIR="$DESTDIR"',
  postMakeInstall:
    `for bundle in /etc/ssl/certs/ca-certificates.crt /etc/pki/tls/certs/ca-bundle.crt /etc/ssl/cert.pem; do
      if [ -f $bundle ]; then ln -sf $bundle "$DESTDIR$PREFIX/etc/ssl/cert.pem"; break; fi
    done`,
  config: ["etc/ssl"],
  test:
    "openssl req -x509 -newkey ed25519 -nodes -subj /CN=try -keyout try.key -out try.pem\nopenssl verify -CAfile try.pem try.pem",
} satisfies Recipe;
