# Prints the file and document that CPAN::Distroprefs chooses for each candidate in a JSON file.
# Core Perl has only a small YAML reader, so that is given the interface of the others, as YAML::Core.
use Config; use CPAN::Distroprefs; use JSON::PP;
my ($folder, $perl, $yaml, $input) = @ARGV;
sub YAML::Core::LoadFile { require CPAN::Meta::YAML; @{ CPAN::Meta::YAML->read($_[0]) } }
require YAML::XS if $yaml eq "YAML::XS";
my $finder = CPAN::Distroprefs->find($folder, { yml => $yaml, dd => "Data::Dumper", st => "Storable" });
my @all;
while (my $result = $finder->next) {
  next if !$result->is_success || $result->ext ne "yml" && -f ($result->abs =~ s/\.\w+$/.yml/r);
  my $number = 0;
  push @all, map { [$result->abs . " " . ++$number, $_] } @{ $result->prefs };
}
open my $file, "<", $input;
for (@{ decode_json(<$file>) }) {
  my %facts = (env => \%ENV, perl => $perl, perlconfig => \%Config, distribution => $_->[0], module => $_->[1]);
  my $chosen = "none";
  for (@all) { $chosen = $_->[0], last if eval { $_->[1]->has_any_match && $_->[1]->matches(\%facts) } }
  print "$chosen\n";
}
