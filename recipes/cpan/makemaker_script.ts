import { WATCH_SCRIPT } from "./makemaker_watch.ts";

/**
 * A perl that has MakeMaker loaded, and forks to run each Makefile.PL. It runs before perl reads its main program: the
 * child puts the real Makefile.PL in that program's place and returns, so the file runs exactly as `perl Makefile.PL`.
 *
 * A request is a line of hex words: a folder, a file for the report, and the environment. The answer is the child's
 * output, then the token and its exit status.
 */
export const SERVER_SCRIPT: string = String.raw`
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

${WATCH_SCRIPT}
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
`;
