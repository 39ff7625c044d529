import type { BuildEnvironment } from "../../core/engine/build_environment.ts";
import { createFile, isFile, makeFolders, readChunks } from "../../core/fs/files.ts";
import { childOf } from "../../core/paths.ts";
import type { Observer } from "../../core/testing/run_cell.ts";
import { readTap, readUnharnessed } from "../../core/testing/tap.ts";
import type { TestCell, TestFile } from "../../core/testing/types.ts";
import type { Cpan } from "./cpan.ts";
import { prerequisitesOf, readMeta } from "./meta.ts";
import { configuredPrereqs } from "./prerequisites.ts";
import { accepts, formatRange } from "./range.ts";
import { toModuleFile } from "./request.ts";
import HARNESS from "./test_harness.pl" with { type: "text" };

const TOOLCHAIN = [
  ...["CPAN::Meta", "Cwd", "ExtUtils::CBuilder", "ExtUtils::Install", "ExtUtils::MakeMaker", "ExtUtils::ParseXS"],
  ...["File::Spec", "JSON::PP", "Module::Build", "Test::Harness", "Test::More", "version"],
];
const TAP_MEBIBYTES = 32;
/** The phases whose prerequisites a step relies on. */
const DUE: Record<string, string[]> = {
  configure: ["configure"],
  make: ["build", "runtime"],
  test: ["build", "runtime", "test"],
};

/** Gets from a distribution's test what a report needs: TAP by file, prerequisites and the toolchain. */
export function testObserver(cpan: Cpan): Observer {
  const folderOf = (buildEnv: BuildEnvironment): string => `${buildEnv.scratch}/harness`;
  return {
    attach(buildEnv): Record<string, string> {
      makeFolders(folderOf(buildEnv));
      createFile(`${folderOf(buildEnv)}/RsHarness.pm`, HARNESS);
      return { HARNESS_SUBCLASS: "RsHarness", PERL5LIB: `${buildEnv.env.PERL5LIB}:${folderOf(buildEnv)}` };
    },
    async observe(buildEnv, cell, failed): Promise<void> {
      if (buildEnv.step === "test") {
        cell.files = [...harnessed(folderOf(buildEnv)), ...oldStyle(buildEnv, cell, failed)];
      }
      if (failed || buildEnv.step === "test" || buildEnv.step === "make") await describeSetting(cpan, buildEnv, cell);
    },
  };
}

function harnessed(folder: string): TestFile[] {
  const files: TestFile[] = [];
  for (let stem; isFile(`${stem = `${folder}/${files.length}`}.name`);) {
    // With no status, it was killed along with the harness.
    const [wait, ...errors] = (headOf(`${stem}.end`) || "9").split("\n");
    const signal = Number(wait) & 127;
    const exit = signal ? 128 + signal : Number(wait) >> 8;
    const file = readTap(headOf(`${stem}.name`), headOf(`${stem}.tap`), headOf(`${stem}.err`), exit, signal);
    // The harness also checks YAML blocks and pragmas.
    files.push(file.ok && errors.length > 0 ? { ...file, ok: false, problems: errors } : file);
  }
  return files;
}

function headOf(file: string): string {
  const decoder = new TextDecoder();
  const chunks = isFile(file) ? readChunks(file).take(file.endsWith(".tap") ? TAP_MEBIBYTES : 1) : [];
  return Array.from(chunks, (chunk) => decoder.decode(chunk, { stream: true })).join("");
}

/** MakeMaker runs a `test.pl` with no harness, and goes by its exit status alone. */
function oldStyle(buildEnv: BuildEnvironment, { phases }: TestCell, failed: boolean): TestFile[] {
  const [, output] = /blib\S* test\.pl *\n(.*)$/s.exec(phases.at(-1)?.output ?? "") ?? [];
  if (output === undefined || !isFile(`${buildEnv.dir}/test.pl`)) return [];
  return [readUnharnessed("test.pl", output, failed ? Number(/Error (\d+)\s*$/.exec(output)?.[1] ?? 1) : 0)];
}

async function describeSetting(
  { library, perl, context }: Cpan,
  buildEnv: BuildEnvironment,
  cell: TestCell,
): Promise<void> {
  async function versionOf(module: string): Promise<string | undefined> {
    const file = library.folders.map((folder) => childOf(context.layout.root, `${folder}/${toModuleFile(module)}`))
      .find(
        isFile,
      );
    const copy = file ? library.atPath(module, file) : library.inCore(module);
    return copy && (module === "perl" ? perl.decimal : await copy.version() ?? "0");
  }
  const meta = await readMeta(buildEnv.dir, "META");
  const prereqs = { ...meta?.prereqs, ...await configuredPrereqs(buildEnv.dir, meta) };
  const declared = (["configure", "build", "test", "runtime"] as const)
    .flatMap((phase) => prerequisitesOf(prereqs, [phase]).map((it) => ({ phase, ...it })));
  cell.prerequisites = await Promise.all(declared.map(async ({ phase, module, range }) => {
    const have = await versionOf(module);
    const unmet = DUE[buildEnv.step]?.includes(phase) && (have === undefined || !accepts(range, have));
    return { phase, module, need: formatRange(range), have, ...unmet && { unmet } };
  }));
  for (const module of TOOLCHAIN) {
    const version = await versionOf(module);
    if (version !== undefined) cell.toolchain[module] = version;
  }
}
