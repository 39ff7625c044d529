import { disk } from "../../core/disk/disk.ts";
import { createFile, isFile, makeFolders, readBytes } from "../../core/disk/files.ts";
import type { Site } from "../../core/engine/site.ts";
import { childOf } from "../../core/paths.ts";
import { isTap, readTap } from "../trial/tap.ts";
import type { Observer } from "../trial/trial.ts";
import type { TestCell, TestFile } from "../trial/types.ts";
import type { Cpan } from "./cpan.ts";
import { prerequisitesOf, readMeta } from "./meta.ts";
import { configuredPrereqs } from "./prerequisites.ts";
import { formatRange } from "./range.ts";
import { fileOf } from "./request.ts";

const TOOLCHAIN = [
  "CPAN::Meta",
  "Cwd",
  "ExtUtils::CBuilder",
  "ExtUtils::Install",
  "ExtUtils::MakeMaker",
  "ExtUtils::ParseXS",
]
  .concat("File::Spec", "JSON::PP", "Module::Build", "Test::Harness", "Test::More", "version");
const MOST_BYTES = 2 ** 25;

// The distribution's own `make test` runs as always. This harness only keeps each file's TAP, stderr and status apart.
const HARNESS = String.raw`package RsHarness;
use TAP::Harness;
our @ISA = 'TAP::Harness';
(my $folder = __FILE__) =~ s{/[^/]*$}{};
my ($stem, $tap, $stderr);

sub make_parser {
  my ($self, $job) = @_;
  # A test may run a harness of its own.
  delete $ENV{HARNESS_SUBCLASS};
  my $count = 0;
  $count++ while -e ($stem = "$folder/$count") . '.name';
  write_to("$stem.name", $job->description);
  open $tap, '>', "$stem.tap";
  open $stderr, '>&', \*STDERR;
  open STDERR, '>', "$stem.err";
  my ($parser, $session) = $self->SUPER::make_parser($job);
  $parser->callback(ALL => sub { local $\; print $tap $_[0]->raw, "\n" if tell $tap < ${MOST_BYTES} });
  return ($parser, $session);
}

sub finish_parser {
  my ($self, $parser, $session) = @_;
  close $tap;
  open STDERR, '>&', $stderr;
  if (open my $said, '<', "$stem.err") { print STDERR $_ while <$said> }
  my $wait = $parser->wait || 0;
  write_to("$stem.exit", $wait & 127 ? 128 + ($wait & 127) : $wait >> 8);
  return $self->SUPER::finish_parser($parser, $session);
}

sub jobs { 1 }
sub write_to { open my $out, '>', shift or return; print $out @_ }
1;
`;

/** Gets from a distribution's test what a report needs: TAP by file, prerequisites and the toolchain. */
export function testObserver(cpan: Cpan): Observer {
  const folderOf = (site: Site): string => `${site.scratch}/harness`;
  return {
    attach(site): Record<string, string> {
      makeFolders(folderOf(site));
      createFile(`${folderOf(site)}/RsHarness.pm`, HARNESS);
      return { HARNESS_SUBCLASS: "RsHarness", PERL5LIB: `${site.env.PERL5LIB}:${folderOf(site)}` };
    },
    async observe(site, cell, failed): Promise<void> {
      if (site.step === "test") cell.files = [...harnessed(folderOf(site)), ...oldStyle(site, cell, failed)];
      if (failed || site.step === "test" || site.step === "make") await describeSetting(cpan, site, cell);
    },
  };
}

function harnessed(folder: string): TestFile[] {
  const read = (file: string): string =>
    isFile(file) && disk.lstat(file)!.size <= 2 * MOST_BYTES ? new TextDecoder().decode(readBytes(file)) : "";
  const files: TestFile[] = [];
  for (let stem; isFile(`${stem = `${folder}/${files.length}`}.name`);) {
    // With no status, it was killed along with the harness.
    files.push(
      readTap(read(`${stem}.name`), read(`${stem}.tap`), read(`${stem}.err`), Number(read(`${stem}.exit`) || 137)),
    );
  }
  return files;
}

/** MakeMaker runs a `test.pl` with no harness, and goes by its exit status alone. */
function oldStyle(site: Site, { phases }: TestCell, failed: boolean): TestFile[] {
  const [, output] = / test\.pl *\n(.*)$/s.exec(phases.at(-1)?.output ?? "") ?? [];
  if (output === undefined || !isFile(`${site.dir}/test.pl`)) return [];
  const file = readTap("test.pl", output, "", failed ? Number(/Error (\d+)\s*$/.exec(output)?.[1] ?? 1) : 0);
  return [{
    ...file,
    ok: !failed,
    problems: isTap(output) ? file.problems : file.problems.filter((it) => it.includes("exited")),
  }];
}

async function describeSetting({ library, perl, context }: Cpan, site: Site, cell: TestCell): Promise<void> {
  async function versionOf(module: string): Promise<string | undefined> {
    const file = library.folders.map((folder) => childOf(context.layout.root, `${folder}/${fileOf(module)}`)).find(
      isFile,
    );
    const copy = file ? library.atPath(module, file) : library.inCore(module);
    return copy && (module === "perl" ? perl.decimal : await copy.version() ?? "0");
  }
  const meta = await readMeta(site.dir, "META");
  const prereqs = { ...meta?.prereqs, ...await configuredPrereqs(site.dir, meta) };
  const declared = (["configure", "build", "test", "runtime"] as const)
    .flatMap((phase) =>
      prerequisitesOf(prereqs, [phase]).map(({ module, range }) => ({ phase, module, need: formatRange(range) }))
    );
  cell.prerequisites = await Promise.all(declared.map(async (it) => ({ ...it, have: await versionOf(it.module) })));
  for (const module of TOOLCHAIN) {
    const version = await versionOf(module);
    if (version !== undefined) cell.toolchain[module] = version;
  }
}
