import { detectFormat } from "../archive/format.ts";
import type { BuildContext } from "../context.ts";
import { attempt, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { createFile, isFile, isFolder, readBytes, removeTree } from "../fs/files.ts";
import { sha256 } from "../hash.ts";
import { redactUrl } from "../secrets.ts";
import { decodeText, utf16Order } from "../text.ts";
import type { Blueprint } from "./blueprint.ts";
import type { BuildEnvironment } from "./build_environment.ts";

type Patch = Blueprint["patches"][number];

/** A patch's hash. That of a download is known beforehand. */
export function hashPatch(patch: Patch): string {
  return typeof patch === "string" ? sha256(readPatch(patch)) : patch.sha256;
}

/** A patch's path or URL, for messages. */
export function namePatch(patch: Patch): string {
  return typeof patch === "string" ? patch : redactUrl(patch.urls[0]);
}

/** The file of a patch, which is downloaded if it has to be. */
export async function obtainPatch(context: BuildContext, patch: Patch): Promise<string> {
  return typeof patch === "string" ? patch : await (await import("../fetch/downloads.ts")).obtain(context, patch);
}

async function readPlainPatch({ scratch, signal }: BuildEnvironment, file: string): Promise<Uint8Array> {
  const bytes = readPatch(file);
  if (!attempt(() => detectFormat(bytes))) return bytes;
  const folder = `${scratch}/compressed-patch`;
  removeTree(folder);
  disk.mkdir(folder);
  await (await import("../archive/unpack.ts")).unpackOrCopy(file, "patch.gz", folder, signal);
  return isFile(`${folder}/patch`) ? readBytes(`${folder}/patch`) : bytes;
}

function readPatch(file: string): Uint8Array {
  if (!isFile(file)) throw new RsError("not-found", `The patch ${file} does not exist`);
  return readBytes(file);
}

/** Applies a patch to the source at whichever of `-p1` and `-p0` fits. */
export async function applyPatch(buildEnv: BuildEnvironment, patch: Patch): Promise<void> {
  const [file, bytes] = [namePatch(patch), await readPlainPatch(buildEnv, await obtainPatch(buildEnv.context, patch))];
  // The program takes that for a success.
  if (decodeText(bytes).trim() === "") {
    throw new RsError("bad-input", `the patch ${file} is empty`, {
      hint: "Write it again, or take it out of the recipe.",
    });
  }
  const text = decodeText(bytes).replace(/\n*$/, "\n");
  // Only the hunks get CRLF: in a header it would be part of the file's name.
  const crlf = text.replace(/^(?!--- |\+\+\+ )[-+ ].*(?=\n(?!\\))/gm, "$&\r");
  // As it is first: a patch for files in Latin-1 or with mixed line endings has to keep their bytes.
  const forms = [
    ...utf16Order(bytes) || bytes[0] === 0xef ? [] : [bytes],
    ...[text, crlf].map((form) => new TextEncoder().encode(form)),
  ];
  // A new file fits at either depth, so only its path tells: at -p0 it starts with one of the source's folders.
  const tops = [...text.matchAll(/^\+\+\+ ([^\s/]+)\//gm)].map(([, top]) => top);
  const bare = tops.length > 0 && tops.every((top) => top !== "b" && isFolder(`${buildEnv.top}/${top}`));
  const depths = bare ? ["-p0", "-p1"] : ["-p1", "-p0"];
  const copy = `${buildEnv.scratch}/patch`;
  let complaint = "";
  for (const form of forms) {
    removeTree(copy);
    createFile(copy, form);
    for (const flags of depths.flatMap((depth) => [[depth], [depth, "--binary"]])) {
      const argv = ["patch", "--force", "--forward", "--no-backup-if-mismatch", ...flags, "--input", copy];
      const trial = await buildEnv.capture([...argv, "--dry-run"], { cwd: buildEnv.top, quiet: true });
      if (trial.code === 0) return buildEnv.run(argv, { cwd: buildEnv.top });
      if (!complaint || /FAILED/.test(trial.stdout) && !/FAILED/.test(complaint)) {
        complaint = trial.stdout + trial.stderr;
      }
    }
  }
  buildEnv.log(complaint);
  throw new RsError("build", `${file} does not apply`, { output: complaint.trim().split("\n").slice(-6) });
}
