# Runs a program on a pseudo-terminal, which Deno cannot open, and answers its questions. This process leads the step's
# session, so it can take the terminal as the controlling one and still leave the program in the process group that a
# timeout or Ctrl-C ends.
# Arguments: ANY_ORDER REUSE TIMEOUT COUNT, then COUNT pairs of a question and its answer, then the command.
use POSIX ();
# The numbers of Linux's ioctl requests.
my ($TIOCSPTLCK, $TIOCGPTN, $TIOCSCTTY, $TIOCSWINSZ) = (0x40045431, 0x80045430, 0x540E, 0x5414);
my ($any_order, $reuse, $timeout, $count) = splice @ARGV, 0, 4;

sub fail { print STDERR "\nrs: error: $_[0]\n"; exit 125 }
sub now { (POSIX::times())[0] / 100 }
sub is_readable { vec(my $set = "", fileno $_[0], 1) = 1; select($set, undef, undef, $_[1]) > 0 }

my @talk = map {
  my ($text, $answer) = splice @ARGV, 0, 2;
  [eval { qr/$text/ } || fail("the question $text is a bad pattern: " . $@ =~ s/ at -e line.*//sr), $answer, $text];
} 1 .. $count;

my ($zero, $index, $master, $slave, $probe) = (pack("i", 0), pack("i", 0));
sysopen($master, "/dev/ptmx", 2) && ioctl($master, $TIOCSPTLCK, $zero) && ioctl($master, $TIOCGPTN, $index)
  && sysopen($slave, "/dev/pts/" . unpack("i", $index), 2)
  && sysopen($probe, "/dev/pts/" . unpack("i", $index), POSIX::O_NONBLOCK()) or fail "cannot open a pseudo-terminal: $!";
binmode $_ for $master, STDOUT;
ioctl $slave, $TIOCSCTTY, 0;
ioctl $slave, $TIOCSWINSZ, my $size = pack "S4", 24, 80, 0, 0;

my $pid = fork;
defined $pid or fail "cannot fork: $!";
if (!$pid) {
  open STDIN, "<&", $slave; open STDOUT, ">&", $slave; open STDERR, ">&", $slave;
  exec { $ARGV[0] } @ARGV;
  print STDERR "$ARGV[0]: command not found\n";
  exit 127;
}
$SIG{$_} = "IGNORE" for qw(HUP INT QUIT);
# A long answer must not keep this process from reading.
fcntl $master, POSIX::F_SETFL(), POSIX::O_NONBLOCK();
my ($output, $unsent, $held_cr, $output_at, $answered_at) = ("", "", "", now(), now());

# Copies the program's output, waiting up to the given seconds for some. Returns whether there was any.
sub relay {
  my $text;
  is_readable($master, $_[0]) && sysread $master, $text, 65536 or return 0;
  ($output, $output_at, $text) = (substr($output, -65536) . $text, now(), $held_cr . $text);
  $held_cr = $text =~ s/\r\z// ? "\r" : "";
  syswrite STDOUT, $text =~ s/\r\n/\n/gr;
  1;
}

# Queues the answer if its question has been printed. The terminal ends lines with CRLF, which a question may
# or may not expect.
sub try_answer {
  my ($question, $answer) = @{ $_[0] };
  for my $text ("$output", $output =~ s/\r\n/\n/gr) {
    $text =~ $question or next;
    ($output, $unsent, $output_at, $answered_at) = (substr($text, $+[0]), $unsent . $answer, now(), now());
    return 1;
  }
  0;
}

# A terminal serves one reader at a time, so a read of nothing is refused just while the program waits for input.
sub is_reading { !defined sysread $probe, my $nothing, 0 }

until (waitpid($pid, POSIX::WNOHANG()) == $pid) {
  relay(0.02);
  substr($unsent, 0, syswrite($master, $unsent) || 0, "") if length $unsent;
  my $quiet = length $unsent || is_readable($slave, 0) ? 0 : now() - $output_at;
  if (!$any_order) {
    shift @talk while @talk && try_answer($talk[0]);
    fail "the question $talk[0][2] did not come within $timeout s" if @talk && now() - $answered_at > $timeout;
    # With no answer left, it gets the end of input, as every other step does.
    $unsent = "\x04" if !@talk && !length $unsent && $quiet > 0.1;
  } elsif ($quiet >= ($timeout < 1 ? $timeout : 1)) {
    my $match = 0;
    $match++ while $match < @talk && !try_answer($talk[$match]);
    if ($match < @talk) { splice @talk, $match, 1 unless $reuse; next }
    next if $quiet < $timeout || !is_reading() || relay(0.05);
    fail "no answer fits the question: " . (($output =~ /.*^\s*(\S[^\r\n]*)/ms)[0] // "(none shown)");
  }
}
my $status = $?;
# What it left running may go on printing for ever.
for (1 .. 64) { relay(0.02) or last }
exit($status & 127 ? 128 + ($status & 127) : $status >> 8);
