# A perl that has MakeMaker loaded, and forks to run each Makefile.PL, since loading is most of a Makefile.PL's time.
#
# This runs in a BEGIN block, before perl reads its main program, which is an empty Makefile.PL. The child puts the real
# file in place of that one and returns, so the file runs just as under "perl Makefile.PL". That is also why there is
# no "use" here: a pragma could reach the main program.
#
# A request is a line of hex words with commas between: a folder, then the environment's names and values. The answer
# is the child's output, then the token and one of these:
#   a number  the child's wait status
#   declined  nothing ran, because this distribution has its own copy of a loaded module
#   stale     nothing ran, because the root's copy of a loaded module has changed since this server started
package Rs::Server;

my $token = delete $ENV{RS_TOKEN};
open STDERR, '>&', STDOUT;

require POSIX;
# Cwd would start `pwd` to learn the same.
require Cwd;
*Cwd::cwd = \&Cwd::getcwd if defined &Cwd::bsd_realpath;
require ExtUtils::MakeMaker;
eval "require $_"
  for qw(CPAN::Meta CPAN::Meta::Converter CPAN::Meta::Requirements CPAN::Meta::YAML JSON::PP B Encode File::Find);

# MakeMaker would start three programs each time, to learn which make and which perl these are.
eval { (bless { MAKE => $Config::Config{make} }, 'MM')->is_make_type($_) } for qw(gmake bsdmake dmake nmake);
my $find_perl = \&ExtUtils::MM_Unix::find_perl;
*ExtUtils::MM_Unix::find_perl = sub {
  my (undef, $least_version, $names) = @_;
  return $least_version <= 5 && $names->[0] eq $^X && $^X =~ m{^/[\w./-]+\z} ? $^X : &$find_perl;
};

# The descriptor from which perl is about to read its main program.
my @main_stat = stat 'Makefile.PL';
my ($main_descriptor) = grep { my @stat = POSIX::fstat($_); @stat && "@stat[0, 1]" eq "@main_stat[0, 1]" } 3 .. 30;

my @loaded = sort keys %INC;
my %is_loaded = map { $_ => 1 } @loaded;
my %was_searched = map { $_ => 1 } @INC;

# The inode and change time of every copy of a loaded module in some folders.
sub stamp_copies {
  my @folders = grep { !ref && -d } @_;
  return join ',', map {
    my $file = $_;
    map { join ':', $file, (stat "$_/$file")[1, 10] } grep { -e "$_/$file" } @folders;
  } @loaded;
}

my @root_folders = grep { my $folder = $_; grep { index($folder, $_) == 0 } split /:/, $ENV{PERL5LIB} } @INC;
my $root_stamps = stamp_copies(@root_folders);

# Whether any folder at or below this one, if it were put in @INC, could supply a module that is loaded already.
sub may_shadow {
  my $folder = shift;
  opendir my $listing, $folder or return 1;
  for my $path (map { "$folder/$_" } grep { !/^\.\.?\z/ } readdir $listing) {
    if (-d $path) {
      return 1 if -l $path || may_shadow($path);
      next;
    }
    my $tail = $path;
    while ($tail =~ s{^[^/]*/}{}) { return 1 if $is_loaded{$tail} }
  }
  return 0;
}

# A Makefile.PL that reached elsewhere for another copy of a loaded module did not get it, so it counts as failed.
my $child;
END { $? = 1 if $child == $$ && stamp_copies(grep { !$was_searched{$_} } @INC) }

while (1) {
  my $line = <STDIN>;
  POSIX::_exit(0) unless defined $line;
  chomp $line;
  my ($folder, @environment) = map { pack 'H*', $_ } split /,/, $line, -1;
  my $answer = 'stale';
  if (defined $main_descriptor && stamp_copies(@root_folders) eq $root_stamps) {
    my $pid = may_shadow($folder) ? undef : fork;
    if (defined $pid && !$pid) {
      %ENV = @environment;
      chdir $folder and open my $installer, '<', 'Makefile.PL' or POSIX::_exit(1);
      POSIX::dup2(fileno $installer, $main_descriptor);
      open STDIN, '<', '/dev/null';
      ($child, $^T, $., $!, $?) = ($$, time, 0, 0, 0);
      last;
    }
    waitpid $pid, 0 if $pid;
    $answer = $pid ? $? : 'declined';
  }
  syswrite STDOUT, "$token$answer\n";
}
