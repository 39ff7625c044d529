# A Build.PL that needs core modules alone. The test that uses it fills in the content of MYMETA.json.
use Text::ParseWords 'shellwords';
my ($base) = join("\n", shellwords($ENV{PERL_MB_OPT}), @ARGV, '') =~ /.*^--install_base[=\n](.*?)$/ms;
sub spew { open my $file, '>', $_[0] or die "$_[0]: $!"; print $file $_[1] }
spew 'MYMETA.json', '@MYMETA@';
spew 'Build', 'my $base = "' . quotemeta($base) . '";' . <<'END';
my ($action, %option) = @ARGV;
my $lib = "$option{'--destdir'}$base/lib/perl5";
my @commands = $action eq 'install' ? (['mkdir', '-p', $lib], ['cp', '-Rf', 'blib/lib/.', $lib])
  : $action eq 'test' ? map [$^X, '-Iblib/lib', $_], glob 't/*.t'
  : (['mkdir', '-p', 'blib/lib'], ['cp', '-R', 'lib/.', 'blib/lib']);
system(@$_) and exit 1 for @commands;
END
