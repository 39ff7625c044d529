import { RsError } from "../error.ts";

/** Answers for a program that asks questions. */
export interface Dialogue {
  /** Each question is a Perl regular expression; each answer is sent as it is. */
  talk: [question: string, answer: string][];
  /** Answer whichever question fits once the program falls silent, instead of each in turn. */
  anyOrder: boolean;
  /** With `anyOrder`: an answer may be given more than once. */
  reuse: boolean;
  /** Seconds: how long each question may take to come or, with `anyOrder`, the silence that ends one. */
  timeout: number;
}

const REQUESTS: Record<string, string> = { linux: "(0x40045431, 0x80045430, 0x540E)" };

// Deno has no pseudo-terminals. This perl leads the step's session, so it can take one as the controlling terminal
// and still leave the program in the process group that a timeout or Ctrl-C ends.
const SCRIPT = String.raw`
my ($unlock, $number, $control) = REQUESTS;
my ($any, $reuse, $timeout, $count) = splice @ARGV, 0, 4;
my @talk = map { my ($question, $answer) = splice @ARGV, 0, 2; [eval { qr/$question/ } || fail("bad question: $@"), $answer] } 1 .. $count;
sub fail { print STDERR "\nrs: $_[0]\n"; exit 125 }
my ($master, $slave, $zero, $index) = (undef, undef, pack("i", 0), pack("i", 0));
open($master, "+<", "/dev/ptmx") && ioctl($master, $unlock, $zero) && ioctl($master, $number, $index)
  && sysopen($slave, "/dev/pts/" . unpack("i", $index), 2) or fail "cannot open a pseudo-terminal: $!";
ioctl $slave, $control, 0;
my $pid = fork;
defined $pid or fail "cannot fork: $!";
if (!$pid) {
  open STDIN, "<&", $slave; open STDOUT, ">&", $slave; open STDERR, ">&", $slave;
  exec { $ARGV[0] } @ARGV;
  print STDERR "$ARGV[0]: command not found\n";
  exit 127;
}
close $slave;
$SIG{HUP} = "IGNORE";
my ($seen, $quiet, $waited, $status) = ("", 0, 0);
while (1) {
  vec(my $ready = "", fileno $master, 1) = 1;
  my ($found, $left) = select $ready, undef, undef, 0.05;
  $waited += 0.05 - $left;
  if ($found > 0) {
    sysread $master, my $text, 65536 or last;
    $seen = substr($seen, -65536) . $text;
    $text =~ s/\r\n/\n/g;
    syswrite STDOUT, $text;
    $quiet = 0;
  } else {
    last if defined $status;
    $status = $? if waitpid($pid, 1) == $pid;
    $quiet += 0.05;
  }
  if (!$any) {
    while (@talk && $seen =~ $talk[0][0]) { $seen = substr $seen, $+[0]; syswrite $master, (shift @talk)->[1]; $waited = 0 }
    fail "the question $talk[0][0] did not come within $timeout s" if @talk && $waited > $timeout && !defined $status;
  } elsif ($quiet >= ($timeout < 1 ? $timeout : 1) && length $seen) {
    my ($match) = grep { $seen =~ $talk[$_][0] } 0 .. $#talk;
    if (defined $match) { syswrite $master, $talk[$match][1]; splice @talk, $match, 1 unless $reuse; ($seen, $quiet) = ("", 0) }
  }
  # With no answer left, it gets the end of input, as every other step does.
  if ($quiet > ($any || @talk ? $timeout + 1 : 1)) { syswrite $master, "\x04"; $quiet = 0 }
}
waitpid($pid, 0), $status = $? unless defined $status;
exit($status & 127 ? 128 + ($status & 127) : $status >> 8);`;

/** A command line that runs `argv` on a pseudo-terminal, and answers its questions. */
export function converse(argv: string[], { talk, anyOrder, reuse, timeout }: Dialogue): string[] {
  const requests = REQUESTS[Deno.build.os];
  if (!requests) throw new RsError("unsupported", "scripted answers need Linux's pseudo-terminals");
  const settings = [Number(anyOrder), Number(reuse), timeout, talk.length].map(String);
  // -t makes perl ignore the build's PERL5OPT, and -X silences the warnings that come with it.
  return ["perl", "-t", "-X", "-e", SCRIPT.replace("REQUESTS", requests), "--", ...settings, ...talk.flat(), ...argv];
}
