# Evaluates the Perl text on standard input as `do` would a file, and prints its value as JSON. It loads no module, so
# it runs on the barest perl. The text reaches `do` through a hook in @INC, because rs has already decoded it.
# Arguments: whether the value may be a sub (1 or 0), then the options that such a sub gets, as keys and values.
sub rs_json {
  my ($value, $depth) = @_;
  die "its data refers to itself, or nests too deep\n" if $depth > 300;
  return "null" unless defined $value;
  return "[" . join(",", map rs_json($_, $depth + 1), @$value) . "]" if ref $value eq "ARRAY";
  return "{" . join(",", map rs_json($_, 0) . ":" . rs_json($value->{$_}, $depth + 1), sort keys %$value) . "}"
    if ref $value eq "HASH";
  return "true" if ref $value and "$value" =~ /\(0x[\da-f]+\)\z/;
  $value = "$value";
  utf8::encode($value) if utf8::is_utf8($value);
  $value =~ s/([\0-\x1f"\\])/sprintf "\\u%04x", ord $1/ge;
  return qq("$value");
}
my ($callable, %options) = splice @ARGV;
binmode STDIN;
my $text = do { local $/; <STDIN> };
open STDIN, "<", "/dev/null";
$. = 0;
open my $result, ">&", STDOUT or die "$!\n";
binmode $result;
open STDOUT, ">&", STDERR;
unshift @INC, sub { return unless $_[1] eq "rs-input"; open my $input, "<", \$text; $input };
my $value = do "rs-input";
die $@ if $@;
$value = $value->(\%options) if $callable and ref $value eq "CODE";
($\, $,) = ();
print $result rs_json($value, 0);
