import { RsError } from "../../../core/error.ts";
import { Processes } from "../../../core/process/processes.ts";
import { plainEnvironment } from "../perl.ts";
import type { Document } from "./document.ts";
import type { Loaded } from "./read_yaml.ts";

// Answers each line of JSON with another. A .dd file is code, so it is kept from the two pipes and from exit.
const SCRIPT = String.raw`
sub evaluated { eval $_[0] }
use strict; use Config; use JSON::PP; use Scalar::Util 'reftype';
BEGIN { *CORE::GLOBAL::exit = sub { die "it calls exit\n" } }
open my $in, "<&", \*STDIN; open my $out, ">&", \*STDOUT; open STDIN, "<", "/dev/null"; open STDOUT, ">", "/dev/null";
binmode $_ for $in, $out;
my ($json, $files, $perl, $env, @rules) = (JSON::PP->new->utf8->allow_nonref, 0);
sub reason { (split /\n/, $@)[0] =~ s/ at (?:\(eval \d+\)|\S+) line \d+.*//r }
sub plain {
  my ($value, $depth) = @_;
  die "it is nested too deeply\n" if $depth > 20;
  my $kind = reftype($value) || "";
  return { map { $_ => plain($value->{$_}, $depth + 1) } keys %$value } if $kind eq "HASH";
  return [map { plain($_, $depth + 1) } @$value] if $kind eq "ARRAY";
  return undef unless defined $value;
  utf8::decode($value = "$value");
  $value;
}
sub documents {
  my $file = shift;
  if ($file =~ /\.st\z/) {
    require Storable;
    my $list = Storable::retrieve($file);
    return ref $list eq "ARRAY" ? @$list : die "it does not hold a list\n";
  }
  open my $handle, "<", $file or die "$!\n";
  my $package = "Preferences" . ++$files;
  my $code = do { local $/; <$handle> };
  $code =~ s/^\xef\xbb\xbf//;
  evaluated("package $package; $code");
  die $@ if $@;
  my @found;
  while (my $next = evaluated('$' . $package . "::VAR" . (@found + 1))) { push @found, $next }
  @found;
}
# As source text, since only there do \Q and the like have a meaning.
sub pattern { evaluated("use strict; qr{$_[0]}") || die $@ }
sub test {
  my ($key, $wanted) = @_;
  if ($key =~ s/^not_//) { my $test = test($key, $wanted); return sub { !$test->(@_) } }
  if ($key eq "env" || $key eq "perlconfig") {
    my ($table, $all) = ($key eq "env" ? $env : \%Config, 1);
    for my $name (keys %{ $wanted || {} }) {
      my $found = ($table->{ $name =~ s/^not_//r } // "") =~ pattern($wanted->{$name});
      $all = 0 unless $found xor $name =~ /^not_/;
    }
    return sub { $all };
  }
  my $pattern = pattern($wanted);
  $key eq "perl" ? sub { $perl =~ $pattern } : $key eq "module" ? sub { grep { $_ =~ $pattern } @{ $_[1] } } : sub { $_[0] =~ $pattern };
}
my %verbs = (
  load => sub { utf8::encode(my $file = shift); eval { +{ documents => plain([documents($file)], 0) } } || { fault => reason() } },
  learn => sub {
    ($perl, $env, my $matches) = @_;
    [map {
      my $match = $_;
      my $rule = eval { +{ map { $_ => test($_, $match->{$_}) } keys %$match } };
      push @rules, $rule;
      $rule ? undef : reason();
    } @$matches];
  },
  choose => sub {
    my ($distribution, $modules) = @_;
    RULE: for my $index (grep { $rules[$_] } 0 .. $#rules) {
      my $rule = $rules[$index];
      $rule->{$_}->($distribution) or next RULE for grep { !/module/ } keys %$rule;
      my @rest = grep { /module/ } keys %$rule;
      return "modules" if @rest && !$modules;
      $rule->{$_}->($distribution, $modules) or next RULE for @rest;
      return 0 + $index;
    }
    undef;
  },
  questions => sub { [map { my $text = $_; eval { "" . pattern($text) } // eval { "" . qr/$text/ } } @_] },
);
while (defined(my $line = do { local $/ = "\n"; <$in> })) {
  my ($verb, @args) = @{ $json->decode($line) };
  my $reply = $json->encode(scalar $verbs{$verb}->(@args)) . "\n";
  syswrite $out, $reply;
}`;

/** The one perl process that gives a command's patterns Perl's meaning, and reads Perl's own formats. */
export class Matcher implements AsyncDisposable {
  readonly #processes = new Processes();
  readonly #stop = new AbortController();
  readonly #waiting: ((line: string) => void)[] = [];
  readonly #ended: Promise<never>;
  #send!: (line: string) => void;

  constructor(readonly perl: string, signal: AbortSignal) {
    const said = { stdout: "", stderr: "" };
    this.#ended = this.#processes.run([perl, "-e", SCRIPT], {
      env: plainEnvironment(),
      input: new ReadableStream({ start: (input) => void (this.#send = (line) => input.enqueue(line)) }),
      signal: AbortSignal.any([signal, this.#stop.signal]),
      onOutput: (text, stream) => {
        said[stream] += text;
        const lines = said.stdout.split("\n");
        said.stdout = lines.pop()!;
        for (const line of lines) this.#waiting.shift()?.(line);
      },
    }).then(({ code }) => {
      const output = said.stderr.trim().split("\n").slice(-4);
      throw new RsError("bad-input", `Cannot read the distroprefs: ${perl} ended (exit ${code})`, { output });
    });
    this.#ended.catch(() => {});
  }

  /** Reads a Data::Dumper or Storable file. */
  load(file: string): Promise<Loaded> {
    return this.#ask("load", file);
  }

  /** Takes the criteria to choose among. For each that has a bad pattern, and so never matches, says why. */
  learn(matches: Document["match"][]): Promise<(string | null)[]> {
    return this.#ask("learn", this.perl, Deno.env.toObject(), matches);
  }

  /** The index of the first criteria that fit. The modules are asked for only if they decide. */
  async choose(distribution: string, modules: () => Promise<string[]>): Promise<number | undefined> {
    const index = await this.#ask<number | "modules" | null>("choose", distribution);
    if (index !== "modules") return index ?? undefined;
    return await this.#ask<number | null>("choose", distribution, await modules()) ?? undefined;
  }

  /** Questions as plain regular expressions, or null for each that is none. */
  questions(texts: string[]): Promise<(string | null)[]> {
    return this.#ask("questions", ...texts);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#stop.abort();
    await this.#ended.catch(() => {});
    await this.#processes[Symbol.asyncDispose]();
  }

  async #ask<T>(...request: unknown[]): Promise<T> {
    const reply = new Promise<string>((resolve) => this.#waiting.push(resolve));
    try {
      this.#send(`${JSON.stringify(request)}\n`);
    } catch {
      // The process has ended, which is reported below.
    }
    return JSON.parse(await Promise.race([reply, this.#ended]));
  }
}
