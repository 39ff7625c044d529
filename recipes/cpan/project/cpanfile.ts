import { checkAborted, messageOf, RsError } from "../../../core/error.ts";
import { dirname } from "../../../core/posix.ts";
import { Processes } from "../../../core/process/processes.ts";
import { readText } from "../../../core/text.ts";
import type { Cpan } from "../cpan.ts";
import { plainEnvironment } from "../perl.ts";
import { parseRange } from "../range.ts";
import { isModuleName } from "../request.ts";
import { type Demand, PHASES, type Project, RELATIONS } from "./project.ts";

const SECONDS = 60;

// Evaluates its input, and prints a row for each word that is used: line, word, then its fields.
const DSL = String.raw`
sub evaluate { eval shift }
open my $rows, '>&', STDOUT; open STDOUT, '>&', STDERR;
my %within = (phase => 'runtime', feature => '');
sub line { my $up = 0; while (my @frame = caller $up++) { return $frame[2] if $frame[1] eq 'cpanfile' } 0 }
sub row { local ($,, $\); print $rows join("\t", line(), map { (my $field = $_) =~ s/\s/ /g; $field } @_), "\n" }
sub refuse { die "$_[0] at cpanfile line ", line(), ".\n" }
sub within {
  my ($key, $usage, $name, $block) = @_;
  refuse "Write $usage" unless length $name && ref $block eq 'CODE';
  local $within{$key} = $name;
  $block->();
}
sub demand {
  my ($relation, $phase, $module, @rest) = @_;
  my $range = @rest % 2 ? shift @rest : 0;
  $range = sprintf 'v%vd', $range if ref \$range eq 'VSTRING';
  $range = sprintf '%.9f', $range if $range =~ /^[\d.]+e-\d+$/;
  row $relation, $phase, $within{feature}, $module, $range, @rest;
}
my %words = (
  on => sub { within 'phase', 'on PHASE => sub { ... }', @_ },
  feature => sub { row 'feature', $_[0]; within 'feature', 'feature NAME, DESCRIPTION => sub { ... }', @_[0, -1] },
  mirror => sub { row 'mirror', $_[0] },
);
for my $relation (qw(requires recommends suggests conflicts)) {
  $words{$relation} = sub { demand $relation, $within{phase}, @_ };
}
for my $phase (qw(configure build test author)) {
  $words{$phase . '_requires'} = sub { demand 'requires', $phase eq 'author' ? 'develop' : $phase, @_ };
}
*{"Cpanfile::$_"} = $words{$_} for keys %words;
evaluate qq{package Cpanfile; use strict;\n#line 1 "cpanfile"\n} . do { local $/; <STDIN> };
$@ ? row 'error', $@ : row 'end';
`;

/** Runs a cpanfile, which is Perl, in its own folder and under the perl that is built for. */
export async function readCpanfile(cpan: Cpan, file: string): Promise<Pick<Project, "demands" | "features">> {
  const demands: Demand[] = [];
  const features = new Set<string>();
  for (const [line, word, ...fields] of await evaluate(cpan, file)) {
    const where = `${file}:${line}`;
    if (word === "feature") features.add(fields[0]);
    if (word === "mirror") cpan.warn(`${where}: the mirror is left out; to use it, give --mirror ${fields[0]}`);
    const relation = RELATIONS.find((it) => it === word);
    if (!relation) continue;
    const phase = PHASES.find((it) => it === fields[0]);
    if (phase) demands.push({ phase, relation, where, ...demandOf(where, fields.slice(1)) });
    else if (!/^x_/i.test(fields[0])) {
      cpan.warn(`${where}: "${fields[0]}" is none of ${PHASES.join(", ")}, so it is left out`, `phase ${fields[0]}`);
    }
  }
  return { demands, features: [...features] };
}

function demandOf(where: string, fields: string[]): Omit<Demand, "phase" | "relation" | "where"> {
  const [feature, module, range, ...pairs] = fields.map((field) => field.trim());
  try {
    if (!isModuleName(module)) throw new Error(`"${module}" is not a module's name`);
    const options = new Map(pairs.flatMap((key, index) => index % 2 ? [] : [[key, pairs[index + 1]] as const]));
    // A missing semicolon makes the next statement an argument, and two ranges make a pair.
    const stray = [...options.keys()].find((key) => !/^[a-z_]\w*$/i.test(key));
    if (stray !== undefined) throw new Error(`${module} takes one range and then options, and "${stray}" is neither`);
    return { module, range: parseRange(range), feature: feature || undefined, from: sourceOf(options) };
  } catch (error) {
    throw new RsError("bad-input", `${where}: ${messageOf(error)}`, {}, error);
  }
}

/** The options with which Carton and cpm name a source. */
function sourceOf(options: Map<string, string>): string | undefined {
  const { git, ref, url, dist, mirror } = Object.fromEntries(options);
  if (git) return git.replace(/^(?=(https?|file):)/, "git+") + (ref ? `#${ref}` : "");
  if (url || !dist || !mirror) return url || dist || undefined;
  const path = /^\w\//.test(dist) ? dist : `${dist[0]}/${dist.slice(0, 2)}/${dist}`;
  return `${mirror.replace(/\/$/, "")}/authors/id/${path}`;
}

async function evaluate({ perl, context }: Cpan, file: string): Promise<string[][]> {
  const input = ReadableStream.from([readText(file)]);
  const seconds = context.timeout ?? SECONDS;
  const late = new AbortController();
  const timer = setTimeout(
    () => late.abort(new RsError("timeout", `${file} was still running after ${seconds} s`)),
    Math.min(seconds * 1000, 2 ** 31 - 1),
  );
  const printed = { stdout: "", stderr: "" };
  await using processes = new Processes();
  await processes.run([perl.path, "-e", DSL], {
    cwd: dirname(file),
    env: plainEnvironment(),
    input,
    signal: AbortSignal.any([context.signal, late.signal]),
    onOutput: (text, stream) => void (printed[stream] = stream === "stdout" ? printed.stdout + text : text),
  }).finally(() => clearTimeout(timer));
  checkAborted(context.signal);
  const rows = printed.stdout.trimEnd().split("\n").map((row) => row.split("\t"));
  const [, last, complaint = ""] = rows.at(-1) ?? [];
  if (last === "end") return rows;
  if (last !== "error") {
    const output = printed.stderr.split("\n").filter(Boolean).slice(-8);
    throw new RsError("bad-input", `${file}: perl exited before the end of the file`, { output });
  }
  const place = / at cpanfile line (\d+)(?:, <STDIN> \w+ \d+)?\.?/g;
  const [first] = complaint.matchAll(place);
  const message = complaint.replace(place, "").replace(/ +/g, " ").trim();
  throw new RsError("bad-input", `${file}${first ? `:${first[1]}` : ""}: ${message}`);
}
