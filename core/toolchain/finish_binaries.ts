import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { readAttributes, setAttributes } from "../fs/files.ts";
import { readElf } from "../observe/elf.ts";
import { listSome } from "../text.ts";
import { findLibcName, findProcessor } from "./triplet.ts";

/** Readies the programs and libraries that an install wrote for their final place, and refuses those for another system. */
export function finishBinaries(
  { target }: BuildContext,
  oid: string,
  { base, paths }: { base: string; paths: Iterable<string> },
  run: string,
): void {
  const files = [...paths].filter((path) => disk.lstat(`${base}/${path}`)?.kind === "file");
  for (const path of files) removeRunPaths(`${base}/${path}`, run);
  const wrong = target ? files.filter((path) => isForHost(`${base}/${path}`, target)) : [];
  if (wrong.length === 0) return;
  throw new RsError("build", `Cannot build ${oid}: ${listSome(wrong)} is for this machine, and not for ${target}`, {
    oid,
    hint: "The recipe has to compile with $CC. $CC_FOR_BUILD is for programs that only the build itself runs.",
  });
}

/**
 * Takes the paths through a build's `run` folder out of a program or a library, which then has the loader and the rpath
 * of its final place. Each text only gets shorter, so nothing else in the file moves.
 */
function removeRunPaths(file: string, run: string): void {
  const { interpreter = "", runpath = [], offsets } = readElf(file) ?? {};
  const isOwn = (path: string): boolean => path.startsWith(`${run}/`);
  const edits = [
    ...isOwn(interpreter) ? [{ at: offsets!.interpreter!, old: interpreter, text: interpreter.slice(run.length) }] : [],
    ...runpath.some(isOwn)
      ? [{ at: offsets!.runpath!, old: runpath.join(":"), text: runpath.filter((it) => !isOwn(it)).join(":") }]
      : [],
  ];
  if (edits.length === 0) return;
  const { mode, mtime } = disk.lstat(file)!;
  const attributes = readAttributes(file);
  disk.chmod(file, mode | 0o200);
  {
    using output = Deno.openSync(file, { write: true });
    for (const { at, old, text } of edits) {
      const [before, after] = [old, text].map((it) => new TextEncoder().encode(it));
      // A linker lets a symbol's name share the end of a longer text, so the last word stays.
      const bytes = new Uint8Array(Math.max(after.length + 1, before.lastIndexOf(0x2f) + 1));
      bytes.set(after);
      output.seekSync(at, Deno.SeekMode.Start);
      output.writeSync(bytes);
    }
  }
  // A write clears the setuid bit and the capabilities.
  disk.chmod(file, mode);
  setAttributes(file, attributes, mode);
  disk.setMtime(file, mtime);
}

/** Whether a file was linked for this machine, where it should have been for another target. */
function isForHost(file: string, target: string): boolean {
  const elf = readElf(file);
  if ((elf?.machine ?? readArchiveMachine(file)) !== readElf(Deno.execPath())?.machine) return false;
  const usesGlibc = !!elf && (elf.needed.includes("libc.so.6") || !!elf.interpreter?.includes("/ld-linux"));
  return findProcessor(target) !== Deno.build.arch || findLibcName(target) !== undefined && usesGlibc;
}

/** The machine of the first object in a static library, as `readElf` gives that of a program. */
function readArchiveMachine(path: string): string | undefined {
  if (!path.endsWith(".a") || !(disk.lstat(path)!.mode & 0o400)) return;
  using file = Deno.openSync(path);
  // Each member has a header of 60 bytes that ends in its size. The first ones are indexes.
  const bytes = new Uint8Array(80);
  for (let at = 8; at > 0 && (file.seekSync(at, Deno.SeekMode.Start), file.readSync(bytes)) === bytes.length;) {
    const text = String.fromCharCode(...bytes);
    if (text.startsWith("\x7fELF", 60)) return `${bytes[64]} ${bytes[78] | bytes[79]}`;
    const size = parseInt(text.slice(48, 58));
    at = size >= 0 ? at + 60 + size + size % 2 : 0;
  }
}
