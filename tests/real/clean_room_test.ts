import assert from "node:assert/strict";
import { Semaphore } from "../../core/semaphore.ts";
import type { TestCell } from "../../mod.ts";
import { findPerl } from "../../recipes/cpan/perl.ts";
import { corpus } from "../support/corpus.ts";
import { run, type Sandbox, sandbox } from "../support/sandbox.ts";
import { has } from "../support/tools.ts";

const MIRROR = `${corpus()}/cpan`;
const XS = ["B::COW", "XString"];
/** Debian drops a file that its t/16large.t reads, so it falls back on LWP::UserAgent, which it does not declare. */
const FAILING = "XML::SAX";
const PURE = `Class::Inspector Class::Singleton common::sense CPAN::DistnameInfo Encode::Locale File::pushd
  HTML::Tagset HTTP::Date IO::HTML LWP::MediaTypes MRO::Compat Scope::Guard Stream::Buffered Sub::Info Test::Fatal
  Types::Serialiser XML::NamespaceSupport`.split(/\s+/);

/** `prove`, with a line for each file in place of its summary. */
const PROVE = String.raw`use App::Prove; use TAP::Harness;
my $aggregate;
*TAP::Harness::summary = sub { $aggregate = $_[1] };
my $app = App::Prove->new;
$app->process_args(qw(--norc --blib --QUIET), @ARGV);
$app->run;
for my $file ($aggregate->descriptions) {
  my ($parser) = $aggregate->parsers($file);
  printf "FILE %s %s %d %d %d\n", $file, $parser->has_problems ? "false" : "true",
    $parser->tests_run, scalar $parser->todo, scalar $parser->skipped;
}`;

function listLines({ files }: TestCell): string[] {
  return files.map(({ file, ok, assertions }) => {
    const [todo, skip] = ["todo", "skip"].map((key) => assertions.filter((it) => key in it).length);
    return `FILE ${file} ${ok} ${assertions.length} ${todo} ${skip}`;
  });
}

/** Tests a release with no rs in between, in sight of core Perl and its prerequisites alone. */
async function byHand(box: Sandbox, cell: TestCell): Promise<{ grade: string; total: number; files: string[] }> {
  const cwd = `${box.dir}/by-hand/${cell.oid}`;
  Deno.mkdirSync(cwd, { recursive: true });
  await using root = await box.open({ root: `${cwd}.root`, noTest: true });
  if (cell.depends[cell.oid].length > 0) await root.install(cell.depends[cell.oid].map((oid) => `cpan:${oid}`));
  const env = {
    PATH: Deno.env.get("PATH") ?? "",
    HOME: box.dir,
    PERL5LIB: `${root.path}/lib/perl5`,
    PERL5OPT: `-M-lib=${findPerl(box.env.RS_HOME).otherFolders.join(",")}`,
    PERL_MM_USE_DEFAULT: "1",
    PERL_USE_UNSAFE_INC: "1",
    NONINTERACTIVE_TESTING: "1",
  };
  const here = (...argv: string[]): ReturnType<typeof run> => run(argv, { cwd, env, clearEnv: true });
  const path = cell.distfile!;
  const archive = `${MIRROR}/authors/id/${path[0]}/${path.slice(0, 2)}/${path}`;
  const made = await here("sh", "-ec", 'tar xf "$0" --strip-components=1; perl Makefile.PL; make', archive);
  assert.equal(made.code, 0, made.stderr);
  const tested = await here("make", "test");
  const proved = await here("perl", "-e", PROVE, ...cell.files.map(({ file }) => file));
  return {
    grade: tested.code === 0 ? "pass" : "fail",
    total: Number(/^Files=(\d+)/m.exec(tested.stdout)?.[1]),
    files: proved.stdout.match(/^FILE .*/gm) ?? [],
  };
}

Deno.test(
  "twenty distributions on two perls agree with make test and prove",
  { ignore: !has("debugperl") },
  async (t) => {
    await using box = await sandbox({ mirror: MIRROR });
    const requests = [FAILING, ...XS, ...PURE];
    const { ok, cells } = await box.root.test(requests.map((name) => `cpan:${name}`), { perl: ["perl", "debugperl"] });
    assert.deepEqual([ok, cells.length], [false, 40]);
    assert.deepEqual(cells.filter(({ grade }) => grade !== "pass").map(({ name, undeclared }) => [name, undeclared]), [
      ["XML-SAX", ["LWP::UserAgent"]],
      ["XML-SAX", ["LWP::UserAgent"]],
    ]);
    // The two perls are one version with one library, so a run by hand on the first stands for both.
    const rows = [...Map.groupBy(cells, ({ oid }) => oid).values()];
    const slots = new Semaphore(navigator.hardwareConcurrency);
    const references = await Promise.all(rows.map(([cell]) => slots.run(() => byHand(box, cell))));
    for (const [index, row] of rows.entries()) {
      await t.step(row[0].oid, () => {
        for (const cell of row) {
          assert.deepEqual({ grade: cell.grade, total: cell.files.length, files: listLines(cell) }, references[index]);
        }
      });
    }
  },
);
