import { RsError } from "../error.ts";

/** Answers for a program that asks questions. */
export interface Dialogue {
  /** Each question is a Perl regular expression; each answer is sent as it is. */
  talk: [question: string, answer: string][];
  /** Answer whichever question fits once the program falls silent, instead of each in turn. */
  anyOrder: boolean;
  /** With `anyOrder`: an answer may be given more than once. */
  reuse: boolean;
  /** Seconds: how long each question may take to come or, with `anyOrder`, how long one that nothing fits may wait. */
  timeout: number;
}

// TIOCSPTLCK, TIOCGPTN, TIOCSCTTY and TIOCSWINSZ.
const REQUESTS: Record<string, string> = { linux: "(0x40045431, 0x80045430, 0x540E, 0x5414)" };

// Deno has no pseudo-terminals. This perl leads the step's session, so it can take one as the controlling terminal
// and still leave the program in the process group that a timeout or Ctrl-C ends.
const SCRIPT = String.raw`
use POSIX ();
my ($unlock, $number, $control, $resize) = REQUESTS;
my ($any, $reuse, $timeout, $count) = splice @ARGV, 0, 4;
sub fail { print STDERR "\nrs: error: $_[0]\n"; exit 125 }
sub now { (POSIX::times())[0] / 100 }
sub readable { vec(my $set = "", fileno $_[0], 1) = 1; select($set, undef, undef, $_[1]) > 0 }
my @talk = map {
  my ($text, $answer) = splice @ARGV, 0, 2;
  [eval { qr/$text/ } || fail("the question $text is a bad pattern: " . $@ =~ s/ at -e line.*//sr), $answer, $text];
} 1 .. $count;
my ($zero, $index, $master, $slave, $probe) = (pack("i", 0), pack("i", 0));
sysopen($master, "/dev/ptmx", 2) && ioctl($master, $unlock, $zero) && ioctl($master, $number, $index)
  && sysopen($slave, "/dev/pts/" . unpack("i", $index), 2)
  && sysopen($probe, "/dev/pts/" . unpack("i", $index), POSIX::O_NONBLOCK()) or fail "cannot open a pseudo-terminal: $!";
binmode $_ for $master, STDOUT;
ioctl $slave, $control, 0;
ioctl $slave, $resize, my $size = pack "S4", 24, 80, 0, 0;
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
my ($seen, $typing, $held, $heard, $answered) = ("", "", "", now(), now());
sub relay {
  my $text;
  readable($master, $_[0]) && sysread $master, $text, 65536 or return 0;
  ($seen, $heard, $text) = (substr($seen, -65536) . $text, now(), $held . $text);
  $held = $text =~ s/\r\z// ? "\r" : "";
  syswrite STDOUT, $text =~ s/\r\n/\n/gr;
  1;
}
# The terminal ends lines with CRLF, which a question may or may not expect.
sub answers {
  my ($question, $answer) = @{ $_[0] };
  for my $text ("$seen", $seen =~ s/\r\n/\n/gr) {
    $text =~ $question or next;
    ($seen, $typing, $heard, $answered) = (substr($text, $+[0]), $typing . $answer, now(), now());
    return 1;
  }
  0;
}
# A terminal serves one reader at a time, so a read of nothing is refused just while the program waits for input.
sub reading { !defined sysread $probe, my $nothing, 0 }
until (waitpid($pid, POSIX::WNOHANG()) == $pid) {
  relay(0.02);
  substr($typing, 0, syswrite($master, $typing) || 0, "") if length $typing;
  my $quiet = length $typing || readable($slave, 0) ? 0 : now() - $heard;
  if (!$any) {
    shift @talk while @talk && answers($talk[0]);
    fail "the question $talk[0][2] did not come within $timeout s" if @talk && now() - $answered > $timeout;
    # With no answer left, it gets the end of input, as every other step does.
    $typing = "\x04" if !@talk && !length $typing && $quiet > 0.1;
  } elsif ($quiet >= ($timeout < 1 ? $timeout : 1)) {
    my $match = 0;
    $match++ while $match < @talk && !answers($talk[$match]);
    if ($match < @talk) { splice @talk, $match, 1 unless $reuse; next }
    next if $quiet < $timeout || !reading() || relay(0.05);
    fail "no answer fits the question: " . (($seen =~ /.*^\s*(\S[^\r\n]*)/ms)[0] // "(none shown)");
  }
}
my $status = $?;
# What it left running may go on printing for ever.
for (1 .. 64) { relay(0.02) or last }
exit($status & 127 ? 128 + ($status & 127) : $status >> 8);`;

/** A command line that runs `argv` on a pseudo-terminal, and answers its questions. */
export function withDialogue(argv: string[], { talk, anyOrder, reuse, timeout }: Dialogue): string[] {
  const requests = REQUESTS[Deno.build.os];
  if (!requests) throw new RsError("unsupported", "scripted answers need Linux's pseudo-terminals");
  const settings = [Number(anyOrder), Number(reuse), timeout, talk.length].map(String);
  // -t makes perl ignore the build's PERL5OPT, and -X silences the warnings that come with it.
  return [
    "perl",
    "-t",
    "-X",
    "-C0",
    "-e",
    SCRIPT.replace("REQUESTS", requests),
    "--",
    ...settings,
    ...talk.flat(),
    ...argv,
  ];
}
