# A TAP::Harness that keeps each test file's results apart. rs saves it as RsHarness.pm, and names it in
# HARNESS_SUBCLASS, so the distribution's own "make test" runs as always.
#
# For the Nth test file it writes, beside itself: N.name, N.tap, N.err (stderr), and N.end (the wait status, then any
# parse errors).
package RsHarness;
use strict;
use TAP::Harness;
our @ISA = 'TAP::Harness';

my $MAX_TAP_BYTES = 32 * 2**20;
(my $folder = __FILE__) =~ s{/[^/]*$}{};
my ($stem, $tap, $real_stderr);

sub make_parser {
  my ($self, $job) = @_;
  # A test may run a harness of its own.
  delete $ENV{HARNESS_SUBCLASS};
  my $count = 0;
  $count++ while -e "$folder/$count.name";
  $stem = "$folder/$count";
  write_file("$stem.name", $job->description);
  open $tap, '>', "$stem.tap";
  # Unbuffered, so that a test which hangs shows how far it got.
  select((select($tap), $| = 1)[0]);
  open $real_stderr, '>&', \*STDERR;
  open STDERR, '>', "$stem.err";
  my ($parser, $session) = $self->SUPER::make_parser($job);
  $parser->callback(ALL => sub {
    my $line = $_[0]->raw;
    utf8::encode($line) if utf8::is_utf8($line);
    local $\;
    print $tap "$line\n" if tell($tap) < $MAX_TAP_BYTES;
  });
  return ($parser, $session);
}

sub finish_parser {
  my ($self, $parser, $session) = @_;
  close $tap;
  undef $tap;
  open STDERR, '>&', $real_stderr;
  if (open my $errors, '<', "$stem.err") { print STDERR $_ while <$errors> }
  write_file("$stem.end", join "\n", $parser->wait || 0, $parser->parse_errors);
  return $self->SUPER::finish_parser($parser, $session);
}

# An older harness dies at a bail-out without finishing the file.
END { write_file("$stem.end", 0) if $tap }

# Stderr can only be told apart while one file runs at a time.
sub jobs { 1 }

sub write_file {
  my ($file, $text) = @_;
  local $\;
  open my $out, '>', $file or return;
  print $out $text;
}

1;
