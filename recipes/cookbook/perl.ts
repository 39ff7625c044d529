import type { Recipe } from "../../core/dsl/types.ts";

/** A threaded Perl, which CPAN then builds for. It lacks `crypt` and the DBM modules that need a system's library. */
export default {
  name: "perl",
  version: "5.40.1",
  description: "The Perl 5 interpreter and its core modules",
  homepage: "https://www.perl.org",
  license: "Artistic-1.0-Perl OR GPL-1.0-or-later",
  source: {
    url: "https://www.cpan.org/src/5.0/perl-5.40.1.tar.xz",
    sha256: "dfa20c2eef2b4af133525610bbb65dd13777ecf998c9c5b1ccf0d308e732ee3f",
  },
  // Perl builds its own modules with MakeMaker, which must not see or aim at the root's.
  env: { PERL5LIB: "", PERL_MM_OPT: "" },
  // Its site folder is the root's lib/perl5. The core stays out of there, or PERL5LIB would put it before newer modules.
  // The version in the archname keeps it from loading what was compiled for another perl.
  configure: `
    echo 'd_crypt=undef i_crypt=undef cryptlib= libpth="$prefix/lib $libpth" sitearch="$sitelib/$archname"
      sitearchexp="$sitearch" installsitearch="$sitearch"' > config.over
    sh Configure -des -Dprefix="$PREFIX" -Dcc="\${CC:-cc}" -Dusethreads -Duseversionedarchname -Dinc_version_list=none \\
      -Dprivlib="$PREFIX/lib/perl/core" -Darchlib="$PREFIX/lib/perl/arch" -Dsitelib="$PREFIX/lib/perl5" \\
      -Dman1dir="$PREFIX/share/man/man1" -Dman3dir="$PREFIX/share/man/man3" -Dman3ext=3pm -Uinstallusrbinperl \\
      -Dlibs='-lpthread -ldl -lm' -Dnoextensions='DB_File GDBM_File NDBM_File ODBM_File'`,
  make: 'make -j"$JOBS"',
  makeInstall: 'make install.perl DESTDIR="$DESTDIR"',
  test: `perl -Mthreads -MList::Util=sum -e 'exit(threads->create(sub { sum 1 .. 3 })->join != 6)'`,
} satisfies Recipe;
