# Gives the patterns of distroprefs their Perl meaning, and reads the formats that only Perl can.
# Each request is a line of JSON, [command, arguments...], and is answered with another.

# This comes first, so that the code that it runs sees neither "strict" nor the variables below.
sub evaluate { eval $_[0] }

use strict;
use Config;
use JSON::PP;
use Scalar::Util 'reftype';

# A .dd file is code, so it is kept from exit and from the two pipes.
BEGIN { *CORE::GLOBAL::exit = sub { die "it calls exit\n" } }
open my $requests, "<&", \*STDIN;
open my $replies, ">&", \*STDOUT;
open STDIN, "<", "/dev/null";
open STDOUT, ">", "/dev/null";
binmode $_ for $requests, $replies;

my $json = JSON::PP->new->utf8->allow_nonref;
my ($files_read, $perl, $env, @rules);

# The first line of the last error, without its place in this program.
sub describe_error { (split /\n/, $@)[0] =~ s/ at (?:\(eval \d+\)|\S+) line \d+.*//r }

# A copy that JSON can hold: unblessed, and with text for every scalar.
sub copy_as_data {
  my ($value, $depth) = @_;
  die "it is nested too deeply\n" if $depth > 20;
  my $kind = reftype($value) || "";
  return { map { $_ => copy_as_data($value->{$_}, $depth + 1) } keys %$value } if $kind eq "HASH";
  return [map { copy_as_data($_, $depth + 1) } @$value] if $kind eq "ARRAY";
  return undef unless defined $value;
  utf8::decode($value = "$value");
  return $value;
}

# The documents of a Storable file, or those that a Data::Dumper file assigns to $VAR1, $VAR2 and so on.
sub read_documents {
  my $file = shift;
  if ($file =~ /\.st\z/) {
    require Storable;
    my $list = Storable::retrieve($file);
    return ref $list eq "ARRAY" ? @$list : die "it does not hold a list\n";
  }
  open my $handle, "<", $file or die "$!\n";
  my $package = "Preferences" . ++$files_read;
  my $code = do { local $/; <$handle> };
  $code =~ s/^\xef\xbb\xbf//;
  evaluate("package $package; $code");
  die $@ if $@;
  my @documents;
  while (my $next = evaluate('$' . $package . "::VAR" . (@documents + 1))) { push @documents, $next }
  return @documents;
}

# It is compiled as source text, since only there do \Q and the like have a meaning.
sub compile_pattern { evaluate("use strict; qr{$_[0]}") || die $@ }

# One key of a document's "match", as a function of a distribution's path and its modules.
sub compile_criterion {
  my ($key, $wanted) = @_;
  if ($key =~ s/^not_//) {
    my $opposite = compile_criterion($key, $wanted);
    return sub { !$opposite->(@_) };
  }
  if ($key eq "env" || $key eq "perlconfig") {
    my ($table, $all_match) = ($key eq "env" ? $env : \%Config, 1);
    for my $name (keys %{ $wanted || {} }) {
      my $found = ($table->{ $name =~ s/^not_//r } // "") =~ compile_pattern($wanted->{$name});
      $all_match = 0 unless $found xor $name =~ /^not_/;
    }
    return sub { $all_match };
  }
  my $pattern = compile_pattern($wanted);
  return sub { $perl =~ $pattern } if $key eq "perl";
  return sub { grep { $_ =~ $pattern } @{ $_[1] } } if $key eq "module";
  return sub { $_[0] =~ $pattern };
}

# The methods of Matcher in matcher.ts describe these.
my %commands = (
  load => sub {
    utf8::encode(my $file = shift);
    eval { +{ documents => copy_as_data([read_documents($file)], 0) } } || { fault => describe_error() };
  },
  learn => sub {
    ($perl, $env, my $matches) = @_;
    [map {
      my $match = $_;
      my $rule = eval { +{ map { $_ => compile_criterion($_, $match->{$_}) } keys %$match } };
      push @rules, $rule;
      $rule ? undef : describe_error();
    } @$matches];
  },
  choose => sub {
    my ($distribution, $modules) = @_;
    RULE: for my $index (grep { $rules[$_] } 0 .. $#rules) {
      my $rule = $rules[$index];
      $rule->{$_}->($distribution) or next RULE for grep { !/module/ } keys %$rule;
      my @module_keys = grep { /module/ } keys %$rule;
      return "modules" if @module_keys && !$modules;
      $rule->{$_}->($distribution, $modules) or next RULE for @module_keys;
      return 0 + $index;
    }
    undef;
  },
  questions => sub {
    [map { my $text = $_; eval { "" . compile_pattern($text) } // eval { "" . qr/$text/ } } @_];
  },
);

while (defined(my $line = do { local $/ = "\n"; <$requests> })) {
  my ($command, @args) = @{ $json->decode($line) };
  syswrite $replies, $json->encode(scalar $commands{$command}->(@args)) . "\n";
}
