/**
 * The part of the server that watches MakeMaker as a Makefile.PL runs, and writes a report if it can prove a shortcut.
 * The report's last line is `files` after a row for each file, if there is nothing to make; or `blib`, if make has to
 * run but its install only copies. Any doubt means no report.
 */
export const WATCH_SCRIPT: string = String.raw`
my @classes = qw(MM MY ExtUtils::MM ExtUtils::MY ExtUtils::MM_Unix ExtUtils::MM_Any ExtUtils::MakeMaker ExtUtils::Liblist);
# With "ruled", those overrides are left out that only write rules, which can be read back from the Makefile.
my %rules = map { ("MY::$_" => 1) } qw(postamble xs_c xs_o c_o const_cccmd test_via_harness test_via_script);
sub methods {
  my $ruled = shift;
  my $share = defined &File::ShareDir::Install::postamble ? \&File::ShareDir::Install::postamble : 0;
  join ',', map {
    my $class = $_;
    @{$class . '::ISA'}, grep { $_ != $share } map { defined &{$class . "::$_"} && !($ruled && $rules{$class . "::$_"}) ? \&{$class . "::$_"} : () } sort keys %{$class . '::'};
  } @classes;
}

my ($report, $child, $options, $methods, $made, $calls, $stock, $ruled, $digest);
my ($new, $flush) = (\&ExtUtils::MakeMaker::new, \&ExtUtils::MakeMaker::flush);
*ExtUtils::MakeMaker::new = sub { ($stock, $ruled) = map { methods($_) eq $methods } 0, 1 unless $calls++; goto &$new };
*ExtUtils::MakeMaker::flush = sub { $made = $_[0]; &$flush; $digest = Digest::MD5::md5(slurp('Makefile')); return };
$methods = methods();

my %harmless = map { $_ => 1 } qw(
  NAME DISTNAME DISTVNAME VERSION VERSION_FROM ABSTRACT ABSTRACT_FROM AUTHOR LICENSE PREREQ_PM PREREQ_FATAL
  CONFIGURE_REQUIRES BUILD_REQUIRES TEST_REQUIRES MIN_PERL_VERSION META_ADD META_MERGE NO_META SIGN
  dist clean realclean test EXE_FILES PM PMLIBDIRS MAN1PODS MAN3PODS INSTALLDIRS NORECURS
);
sub empty { my $it = shift; ref $it eq 'HASH' ? !%$it : ref $it eq 'ARRAY' ? !grep { length } @$it : !length $it }

my %compiling = map { $_ => 1 } qw(
  OBJECT C XS H INC LIBS DEFINE CCFLAGS OPTIMIZE LDDLFLAGS LDFLAGS CC LD XSOPT XSPROTOARG XS_VERSION XSMULTI TYPEMAPS
  PL_FILES PM_FILTER DIR depend
);
my %ours;

sub report {
  my $makefile = slurp('Makefile');
  return unless $ruled && $calls == 1 && $made && $digest eq Digest::MD5::md5($makefile);
  return if grep { -e } qw(blib pm_to_blib GNUmakefile makefile INSTALL.SKIP hints);
  %ours = map { split /=/, $_, 2 } ExtUtils::MakeMaker::_shellwords($options);
  return if grep { $made->{$_} ne $ours{$_} } keys %ours;
  my $found = $stock && placements();
  return unless $found || installs_blib($makefile);
  make_blib_folders($makefile) unless $found;
  open my $out, '>', $report;
  print $out map { join("\t", @$_) . "\n" } @{$found || []}, [$found ? 'files' : 'blib'];
}

# Whether "make install" only copies blib: no rule but MakeMaker's own speaks of installing, or moves where it goes.
sub installs_blib {
  my $makefile = shift;
  return if grep { !$harmless{$_} && !$compiling{$_} && !exists $ours{$_} } keys %{$made->{ARGS}};
  return unless empty($made->{DIR});
  $makefile =~ s/^# --- MakeMaker install section:\n.*?(?=^# --- MakeMaker )//ms or return;
  return if $makefile =~ /^[^\t#=\n]*install[^=\n]*:(?!=)|^\s*-?(?:include|define|export|override)\b/m;
  my %defined;
  !grep { $defined{$_}++ } $makefile =~ /^ *((?:DEST|MOD_|UN)?INST\w*|DESTDIR)\s*[:+?]?=/mg;
}

# make would start a perl and two more programs for each of eight empty folders.
sub make_blib_folders {
  my $makefile = shift;
  for my $name ($makefile =~ /^\$\((INST_\w+)\)\$\(DFSEP\)\.exists :: Makefile\.PL\n\t\$\(NOECHO\) \$\(MKPATH\) /mg) {
    my $folder = $made->{$name};
    1 while $folder =~ s/\$\((INST_\w+|FULLEXT|BASEEXT)\)/$made->{$1}/;
    next unless $folder =~ m{^blib/[\w/]+\z};
    mkdir substr $folder, 0, pos $folder while $folder =~ m{[^/]+}g;
    chmod 0755, $folder and open my $mark, '>', "$folder/.exists";
  }
}

# What a Makefile that is stock and compiles nothing would install.
sub placements {
  return if grep { !$harmless{$_} && !exists $ours{$_} && !(empty($made->{ARGS}{$_}) && /^(PL_FILES|LIBS|INC|DEFINE|XS|C|DIR)$/) } keys %{$made->{ARGS}};
  return if grep { !empty($made->{$_}) } qw(PL_FILES XS C DIR OBJECT MAN1PODS MAN3PODS);

  my %files = %{$made->{PM}};
  my ($postamble) = slurp('Makefile') =~ /^# --- MakeMaker postamble section:\n(.*)^# End\.\n\z/ms or return;
  my @shared;
  $postamble =~ s/^config ?::\n|^\t\$\(NOECHO\) \$\(ABSPERLRUN\) -MExtUtils::Install -e 'pm_to_blib\(\{\@ARGV\}, \S+ -- \\\n//mg;
  $postamble =~ s/^\t  '([^'\\]+)' '([^'\\]+)' \\?$/push @shared, $1, $2; ''/meg;
  return if $postamble =~ /\S/;

  my (@found, %taken);
  my @pairs = ((map { $_, $files{$_} } sort keys %files), @shared);
  while (my ($from, $to) = splice @pairs, 0, 2) {
    for (1 .. 3) { $to =~ s/\$\((INST_LIB|INST_LIBDIR|DISTNAME|FULLEXT|BASEEXT)\)/$made->{$1}/g }
    $to =~ s{/\.?(?=/)}{}g;
    return unless $to =~ s{^blib/lib/}{lib/perl5/} && "$from/$to" =~ m{^[\w./+,=@-]+\z} && !$taken{$to}++;
    return if -l $from || !-f _ || "/$from/$to/" =~ m{/\.\./|/\.exists/|^//};
    my $executable = (stat _)[2] & 0111 ? 1 : 0;
    # AutoSplit would write more files.
    return if $from =~ /\.pm$/ && slurp($from) =~ /AutoLoader/;
    push @found, [$from, $to, $executable];
  }
  for my $script (@{$made->{EXE_FILES} || []}) {
    my ($name) = $script =~ m{^(?:\w[\w.+-]*/)*(\w[\w.+-]*)\z} or return;
    return if !-f $script || $taken{"bin/$name"}++;
    open my $copy, '>:raw', "$report.$name" or return;
    print $copy slurp($script);
    close $copy or return;
    MM->fixin("$report.$name");
    push @found, ["$report.$name", "bin/$name", 1];
  }
  \@found;
}
`;
