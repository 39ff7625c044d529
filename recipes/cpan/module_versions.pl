# Reads lines of "module file", each word in hex, and answers each with a line: the module's version, or nothing.
#
# Finding a version means running a line of the module's code. That code gets no stdout, and ten seconds.
# There is no "use strict" here, so that such a line is run as leniently as an installer would run it.
open my $answers, '>&', STDOUT;
open STDOUT, '>', '/dev/null';
select((select($answers), $| = 1)[0]);

my $has_metadata = eval { require Module::Metadata } or require ExtUtils::MakeMaker;
$SIG{ALRM} = sub { die "timeout\n" };

sub read_version {
  my ($module, $file) = @_;
  return MM->parse_version($file) unless $has_metadata;
  my $info = Module::Metadata->new_from_file($file, collect_pod => 0);
  my $version = $info->version($module);
  # A file that does not declare the package is asked for its main version.
  return defined $version || grep({ $_ eq $module } $info->packages_inside) ? $version : $info->version;
}

while (my $line = <STDIN>) {
  my ($module, $file) = map { pack 'H*', $_ } split ' ', $line;
  my $version = eval { alarm 10; read_version($module, $file) };
  alarm 0;
  $version = defined $version ? "$version" : '';
  $version =~ s/\s//g;
  print $answers "$version\n";
}
