import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { parentOf } from "../paths.ts";
import type { Programs } from "./programs.ts";
import type { ImageEntry } from "./tree.ts";

/** OCI's name for each processor, what its ELF files say (class, machine, byte order), and how its triplets start. */
const ARCHITECTURES: [name: string, elf: string, triplet: RegExp][] = [
  ["amd64", "2 62 1", /^(x86_64|amd64)-/],
  ["386", "1 3 1", /^i[3-6]86-/],
  ["arm64", "2 183 1", /^(aarch64|arm64)-/],
  ["arm", "1 40 1", /^arm(v\d\w*)?-/],
  ["riscv64", "2 243 1", /^riscv64/],
  ["ppc64le", "2 21 1", /^(powerpc|ppc)64le-/],
  ["ppc64", "2 21 2", /^(powerpc|ppc)64-/],
  ["s390x", "2 22 2", /^s390x-/],
  ["loong64", "2 258 1", /^loongarch64-/],
  ["mips64le", "2 8 1", /^mips64el-/],
  ["mips64", "2 8 2", /^mips64-/],
  ["mipsle", "1 8 1", /^mipsel-/],
  ["mips", "1 8 2", /^mips-/],
];

/** What tells an image's processor, beside its files. */
export interface ArchitectureClues {
  /** The ELF file that the entrypoint runs. */
  binary?: ImageEntry;
  /** The triplets that packages were built for. */
  targets: string[];
  /** The platforms that they were built on. */
  platforms: string[];
}

/** An image's processor. It may hold code for others too, as a cross compiler does, so what it runs counts first. */
export function findArchitecture(programs: Programs, { binary, targets, platforms }: ArchitectureClues): string {
  const { tree, elves, searchPath } = programs;
  const onPath = new Set(searchPath.map((folder) => tree.resolve(folder)));
  const commands = tree.list().flatMap(({ path }) => onPath.has(parentOf(path)) && tree.find(path) || []);
  const nameFiles = (entries: ImageEntry[]): string[] =>
    entries.filter((it) => elves.has(it)).map((it) => {
      const header = `${elves.get(it)!.machine} ${readByteOrder(it)}`;
      return ARCHITECTURES.find(([, elf]) => elf === header)?.[0] ?? `that of /${it.path}`;
    });
  const clues = [
    nameFiles(binary ? [binary] : []),
    nameFiles(commands),
    targets.map(nameTriplet),
    nameFiles([...elves.keys()]),
  ]
    .map((names) => [...new Set(names)]).filter((names) => names.length > 0);
  // An image has to name a processor even if it has no machine code.
  const names = clues.find((it) => it.length === 1) ?? clues[0] ??
    [nameTriplet(platforms.toSorted()[0] ?? Deno.build.target)];
  if (names.length > 1) {
    throw new RsError("conflict", `The image has code for several processors: ${names.join(", ")}`, {
      hint: "Export the packages of one, or give an --entrypoint.",
    });
  }
  if (ARCHITECTURES.some(([name]) => name === names[0])) return names[0];
  throw new RsError("unsupported", `OCI has no name for the image's processor, which is ${names[0]}`, {
    hint: "Use --format tar.",
  });
}

function nameTriplet(triplet: string): string {
  return ARCHITECTURES.find(([, , pattern]) => pattern.test(triplet))?.[0] ?? triplet;
}

function readByteOrder({ body }: ImageEntry): number {
  using file = disk.open(body!, "read");
  const head = new Uint8Array(6);
  file.read(head);
  return head[5];
}
