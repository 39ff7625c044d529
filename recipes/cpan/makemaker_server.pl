# A perl that has MakeMaker loaded, and forks to run each Makefile.PL. It runs before perl reads its main program: the
# child puts the real Makefile.PL in that program's place and returns, so the file runs exactly as "perl Makefile.PL".
#
# A request is a line of hex words: a folder, a file for the report, and the environment. The answer is the child's
# output, then the token and its exit status.
package Rs::Server;
my $token = delete $ENV{RS_TOKEN};
open STDERR, '>&', STDOUT;
require POSIX; require Digest::MD5; require ExtUtils::MakeMaker;
eval "require $_" for qw(CPAN::Meta CPAN::Meta::Converter CPAN::Meta::Requirements CPAN::Meta::YAML JSON::PP B Encode File::Find);
# MakeMaker would start three programs each time to learn which make and which perl these are.
eval { (bless { MAKE => $Config::Config{make} }, 'MM')->is_make_type($_) } for qw(gmake bsdmake dmake nmake);
my $find_perl = \&ExtUtils::MM_Unix::find_perl;
*ExtUtils::MM_Unix::find_perl = sub { $_[1] <= 5 && $_[2][0] eq $^X && $^X =~ m{^/[\w./-]+\z} ? $^X : &$find_perl };
sub slurp { open my $in, '<:raw', shift or return ''; local $/; scalar <$in> }
my @main = stat 'Makefile.PL';
my ($program) = grep { my @it = POSIX::fstat($_); @it && "@it[0, 1]" eq "@main[0, 1]" } 3 .. 30;

# Where each loaded module would now come from, among some folders.
my @loaded = sort keys %INC;
sub copies { my @folders = grep { !ref && -d } @_; join ',', map { my $name = $_; map { join ':', (stat "$_/$name")[1, 10] } grep { -e "$_/$name" } @folders } @loaded }
my %known = map { $_ => 1 } @INC;
my @changing = grep { my $folder = $_; grep { index($folder, $_) == 0 } split /:/, $ENV{PERL5LIB} } @INC;
my $copies = copies(@changing);

# Whether a folder has a copy of a loaded module, which a Makefile.PL might have loaded in its place.
my %loaded = map { $_ => 1 } @loaded;
sub bundles {
  my $folder = shift;
  opendir my $list, $folder or return;
  for my $path (map { "$folder/$_" } grep { !/^\.\.?\z/ } readdir $list) {
    if ($path =~ /\.pm\z/) {
      my $tail = $path;
      while ($tail =~ s{^[^/]*/}{}) {
        next unless $loaded{$tail};
        return 1 if $path eq "./lib/$tail" || $path !~ m{^\./(lib|x?t)/};
        # lib/Sub/Exporter.pm is no copy of Exporter.pm.
        my $package = join '::', split m{/}, substr $tail, 0, -3;
        return 1 if slurp($path) =~ /\bpackage\s+(?:#.*\s+)?\Q$package\E\b(?!::)/;
      }
    } elsif (!-l $path && -d _ && bundles($path)) { return 1 }
  }
  return;
}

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

END {
  if ($child == $$ && !$?) {
    local ($_, $,, $\, $/) = (undef, undef, undef, "\n");
    # It reached, outside its own files, for another copy of a module that was loaded already.
    if (copies(grep { !$known{$_} } @INC)) { $? = 1 }
    else { eval { report() }; $? = 0 }
  }
}

while (1) {
  my $line = <STDIN>;
  POSIX::_exit(0) unless defined $line;
  my ($folder, @environment);
  ($folder, $report, @environment) = map { pack 'H*', $_ } split /,/, $line =~ s/\n//r, -1;
  my $fresh = defined $program && copies(@changing) eq $copies;
  my $pid = $fresh ? fork : undef;
  if (defined $pid && !$pid) {
    %ENV = @environment;
    chdir $folder and open my $real, '<', 'Makefile.PL' or POSIX::_exit(1);
    POSIX::_exit(1) if bundles('.');
    $options = $ENV{PERL_MM_OPT};
    POSIX::dup2(fileno $real, $program);
    open STDIN, '<', '/dev/null';
    ($child, $^T, $., $!, $?) = ($$, time, 0, 0, 0);
    last;
  }
  waitpid $pid, 0 if $pid;
  syswrite STDOUT, $token . ($pid ? $? : 'stale') . "\n";
}
