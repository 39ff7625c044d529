import type { BenchmarkContext } from "./context.ts";
import { compare, show } from "./measure.ts";

/** Writes folders of 50 small files, each different. */
const PLANT = `my ($top, $count, $version) = @ARGV;
  for my $folder (0 .. $count / 50 - 1) {
    my $group = "$top/group" . $folder % 100;
    mkdir for $top, $group, "$group/folder$folder";
    for (0 .. 49) { open my $file, ">", "$group/folder$folder/file$_.txt" or die $!; print $file "$folder $_ $version\\n" }
  }`;

/** The memory that one package of so many files takes to install, upgrade and remove. */
export function measureLargePackage(files: number): (context: BenchmarkContext) => void {
  return ({ dir, rs }) => {
    Deno.writeTextFileSync(`${dir}/plant.pl`, PLANT);
    const run = (...args: string[]) => rs(`${dir}/home`, `${dir}/root`, ...args);
    const install = (version: string) => {
      const makeInstall = `perl ${dir}/plant.pl "$PREFIX/large" ${files} ${version}`;
      Deno.writeTextFileSync(`${dir}/${version}.json`, JSON.stringify({ name: "large", version, makeInstall }));
      return run("install", `${dir}/${version}.json`);
    };
    show(
      `A package of ${files.toLocaleString("en")} files`,
      compare(1, [
        { name: "install", argv: install("1") },
        { name: "upgrade", argv: install("2") },
        { name: "remove", argv: run("remove", "large") },
      ]),
    );
  };
}
