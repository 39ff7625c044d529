/** A build file with POD, code, a heredoc, aliases and every use of the options. */
export const BUILD = String.raw`
=head1 NAME

build - how things are built

=cut

sub {
  my $o = shift;
  print "noise\n";
  +{
    gmp => { 'post-make' => 'make check', switch => [qw(--enable-cxx --disable-static)] },
    mpfr => 'gmp', mpc => 'mpfr', __proto__ => 'gmp',
    gcc => {
      'separate-build' => 1, 'no-cppflags' => $o->{bootstrap}, environment => { SED => "it's", N => 2 },
      switch => [$o->{bootstrap} ? "--with-sysroot=$o->{root}" : (), "--libdir=$o->{prefix}/lib"],
      'post-make-install' => <<'END' . "make -j$o->{jobs}\n",
ln -s gcc ${"${PREFIX}"}/bin/cc # naïve
echo ${"`date`"} \ "$x"
END
    },
    'man-pages' => { 'no-configure' => 1, 'no-make' => !$o->{bootstrap}, 'make-install-parameter' => ["prefix=$o->{prefix}"] },
    $o->{bootstrap} ? (glibc => { 'no-make-install' => 1 }) : (),
  };
}
`;
