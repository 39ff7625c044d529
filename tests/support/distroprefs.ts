import assert from "node:assert/strict";
import { preferenceFiles } from "../../recipes/cpan/distroprefs/files.ts";
import { Preferences } from "../../recipes/cpan/distroprefs/preferences.ts";
import { findPerl } from "../../recipes/cpan/perl.ts";
import { run } from "./sandbox.ts";
import { tempFolder } from "./tools.ts";

// Core has only a small YAML reader, so it is given the interface of the others.
const JUDGE = String.raw`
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
}`;

/** A release, as in `AUTHOR/Dist-1.2.tar.gz`, and its modules. */
export type Candidate = [distribution: string, modules: string[]];

/** A folder's preferences, with the warnings that they give. */
export function openPreferences(folder: string) {
  const temp = tempFolder();
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const perl = findPerl(temp.path).path;
  const { signal } = new AbortController();
  const preferences = new Preferences(folder, preferenceFiles(folder, warn), { perl, home: temp.path, signal, warn });
  return {
    preferences,
    warnings,
    /** The file and document that rs and CPAN::Distroprefs choose for each candidate. */
    async choices(candidates: Candidate[], yaml: "YAML::Core" | "YAML::XS") {
      const input = `${temp.path}/candidates.json`;
      Deno.writeTextFileSync(input, JSON.stringify(candidates));
      const judged = run([perl, "-e", JUDGE, folder, perl, yaml, input]);
      const ours: string[] = [];
      for (const [distribution, modules] of candidates) {
        const found = await preferences.find(distribution, () => Promise.resolve(modules));
        ours.push(found ? `${found.file} ${found.number}` : "none");
      }
      const { code, stdout, stderr } = await judged;
      assert.equal(code, 0, stderr);
      return { ours, theirs: stdout.trimEnd().split("\n") };
    },
    async [Symbol.asyncDispose]() {
      await preferences[Symbol.asyncDispose]();
      temp[Symbol.dispose]();
    },
  };
}
