import assert from "node:assert/strict";
import { RsError } from "../../../mod.ts";
import { accepts, formatRange, intersect, isPinned, parseRange } from "../../../recipes/cpan/range.ts";
import { compareVersions, parseVersion } from "../../../recipes/cpan/version.ts";
import { fc } from "../../support/property.ts";
import { run, writeFiles } from "../../support/sandbox.ts";
import { tempFolder } from "../../support/tools.ts";

// Answers each line of tab-separated fields. The hook lets a version that overflows through, as CPAN::Meta does.
const ORACLE = String.raw`
use version; use CPAN::Meta::Requirements;
$SIG{__WARN__} = sub {};
my %answer = (
  parse => sub { my @parts = @{ version->new($_[0])->{version} }; pop @parts while @parts && !$parts[-1]; "@parts" },
  compare => sub { version->new($_[0]) <=> version->new($_[1]) },
  accepts => sub {
    my ($one, $other, @versions) = @_;
    my $range = CPAN::Meta::Requirements->new({ bad_version_hook => sub { version->new($_[0]) } });
    $range->add_string_requirement(Foo => $_) for 0, $one, $other; # Only with the 0 does it see that "< 0" is empty.
    join "", map { $range->accepts_module(Foo => $_) ? 1 : 0 } @versions;
  },
);
while (<>) {
  chomp;
  my ($question, @fields) = split /\t/, $_, -1;
  print eval { $answer{$question}->(@fields) } // "refused", "\n";
}`;

const spelt = (letters: string, maxLength: number): fc.Arbitrary<string> =>
  fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength, size: "max" });
const digits = fc.oneof({ weight: 12, arbitrary: spelt("0012", 2) }, spelt("0129", 5), spelt("0123456789", 13));
const wellFormed = fc.tuple(
  fc.constantFrom("", "", "v"),
  fc.array(digits, { minLength: 1, maxLength: 4 }),
  fc.oneof({ weight: 4, arbitrary: fc.constant("") }, digits.map((it) => `_${it}`)),
).map(([v, parts, alpha]) => v + parts.join(".") + (parts.length > 1 ? alpha : ""));
const odd = fc.constantFrom("", "undef", "1.", ".1", "01.02", "1.0a", "1.23-TRIAL", "1_000", "1e-3", "-1", " 1.2 ");
const anyVersion = fc.oneof(wellFormed, spelt("0019..._v", 7), odd);
// Few enough that bounds often meet.
const near = fc.constantFrom("1", "1.0", "v1.0.0", "1.1", "1.10", "v1.100", "1.2.3", "1.002003", "1.9", "v1.9", "2");
const condition = fc.tuple(
  fc.constantFrom("", "<", "<=", ">", ">=", ">=", "==", "!="),
  fc.constantFrom("", " "),
  fc.oneof({ weight: 12, arbitrary: near }, fc.constantFrom("0", "0.00"), anyVersion),
).map((parts) => parts.join(""));
const range = fc.tuple(fc.array(condition, { minLength: 1, maxLength: 2 }), fc.constantFrom(",", ", ", " , "))
  .map(([conditions, comma]) => conditions.join(comma))
  // CPAN::Meta makes a blank into 0 before it is read as a range.
  .filter((text) => text.trim() !== "");

function answer([question, one, other, ...versions]: string[]): string {
  if (question === "parse") {
    const parts = parseVersion(one);
    return parts?.slice(0, parts.findLastIndex(Boolean) + 1).join(" ") ?? "refused";
  }
  if (question === "compare") return String(compareVersions(parseVersion(one)!, parseVersion(other)!));
  try {
    const both = intersect(parseRange(one), parseRange(other));
    return versions.map((version) => Number(accepts(both, version))).join("");
  } catch (error) {
    assert(error instanceof RsError, String(error));
    return "refused";
  }
}

Deno.test("versions and ranges parse and compare as version.pm and CPAN::Meta::Requirements do", async () => {
  const sample = (question: string, fields: fc.Arbitrary<string[]>): string[][] =>
    fc.sample(fields, { seed: 1, numRuns: 5000, unbiased: true }).map((it) => [question, ...it]);
  const version = fc.oneof(near, wellFormed);
  const cases = [
    ...sample("parse", fc.tuple(anyVersion)),
    ...sample("compare", fc.tuple(version, version)),
    ...sample("accepts", fc.tuple(range, range, fc.constant("0"), near, near, version, version)),
  ];
  using temp = tempFolder();
  writeFiles(temp.path, { cases: cases.map((fields) => `${fields.join("\t")}\n`).join("") });
  const { stdout, stderr } = await run(["perl", "-e", ORACLE, `${temp.path}/cases`]);
  const theirs = stdout.split("\n").slice(0, -1);
  assert.equal(theirs.length, cases.length, stderr);
  const disagreements = cases.map((fields, index) => ({ fields, ours: answer(fields), perl: theirs[index] }))
    .filter(({ ours, perl }) => ours !== perl);
  assert.deepEqual(disagreements.slice(0, 20), []);
});

Deno.test("a range survives being written and read", () => {
  const readable = range.filter((text) => answer(["accepts", text, "0"]) !== "refused");
  fc.assert(
    fc.property(readable, (text) => assert.deepEqual(parseRange(formatRange(parseRange(text))), parseRange(text))),
    { seed: 1, numRuns: 500 },
  );
});

Deno.test("a module with no version counts as 0", () => {
  assert.deepEqual(["0", "< 2", "0.01"].map((text) => accepts(parseRange(text), undefined)), [true, true, false]);
});

Deno.test("a range is pinned when it sets more than a minimum", () => {
  const pinned = ["0", "1", "> 1", "== 1", "!= 1", "1, < 2"].filter((text) => isPinned(parseRange(text)));
  assert.deepEqual(pinned, ["== 1", "!= 1", "1, < 2"]);
});
