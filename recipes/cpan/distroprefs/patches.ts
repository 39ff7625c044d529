import { runDecompressor } from "../../../core/archive/decompressor.ts";
import { gunzip } from "../../../core/archive/gzip.ts";
import { checkAborted, RsError, toRsError } from "../../../core/error.ts";
import { isFile, readBytes, replaceFile } from "../../../core/fs/files.ts";
import { sha256 } from "../../../core/hash.ts";
import { basename, dirname, resolve } from "../../../core/posix.ts";
import type { Cpan } from "../cpan.ts";
import { releaseAt } from "../release.ts";
import { mirrorPath } from "./choose.ts";
import type { Preference } from "./preferences.ts";

const LARGEST_BYTES = 2 ** 28;

/** A preference's patches as plain files on this machine. */
export function patchesOf(cpan: Cpan, { patches, file, label }: Preference): Promise<string[]> {
  return Promise.all((patches ?? []).map(async (patch) => {
    try {
      return await uncompressed(cpan, await locate(cpan, patch, dirname(file)));
    } catch (thrown) {
      checkAborted(cpan.context.signal);
      const { code, message, details } = toRsError(thrown, "read it");
      throw new RsError(code, `Cannot get the patch ${patch} that ${label} names: ${message}`, details, thrown);
    }
  }));
}

async function locate(cpan: Cpan, patch: string, beside: string): Promise<string> {
  const places = [cpan.options.patchesDir ?? [], beside].flat().map((folder) => resolve(folder, patch));
  const local = places.find(isFile);
  if (local) return local;
  const path = mirrorPath(patch);
  if (path) return await cpan.mirrors.fetch({ ...releaseAt(path), path });
  throw new RsError("not-found", `there is no ${[...new Set(places)].join(" or ")}`, {
    hint: patch.startsWith("/") ? undefined : "Name the folder of your patches with --patches-dir.",
  });
}

async function uncompressed({ context }: Cpan, file: string): Promise<string> {
  const bytes = readBytes(file);
  const chunks = decompress(bytes);
  if (!chunks) return file;
  const parts: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > LARGEST_BYTES) throw new RsError("limit", `it holds more than ${LARGEST_BYTES / 2 ** 20} MiB`);
    parts.push(new Uint8Array(chunk));
  }
  const name = basename(file).replace(/\.(gz|bz2|xz|Z)$/, "").slice(-120);
  const plain = `${context.layout.home}/downloads/${sha256(bytes).slice(0, 24)}-plain-${name}`;
  replaceFile(plain, await new Blob(parts).bytes());
  return plain;
}

function decompress(bytes: Uint8Array): AsyncIterable<Uint8Array> | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, 6));
  if (start.startsWith("\x1f\x8b")) return gunzip([bytes]);
  if (start.startsWith("\x1f\x9d")) return runDecompressor("compress", [bytes]);
  if (start.startsWith("\xfd7zXZ")) return runDecompressor("xz", [bytes]);
  if (/^BZh\d/.test(start)) return runDecompressor("bzip2", [bytes]);
}
