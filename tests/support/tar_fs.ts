import { createReadStream, createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import untypedTarFs from "npm:tar-fs@3.1.4";

const tarFs: {
  pack(folder: string): NodeJS.ReadableStream;
  extract(folder: string): NodeJS.WritableStream;
} = untypedTarFs;

/** Has tar-fs write a folder as a plain tar. */
export function packWithTarFs(folder: string, archive: string): Promise<void> {
  return pipeline(tarFs.pack(folder), createWriteStream(archive));
}

/** Has tar-fs unpack a `.tar` or a `.tar.gz`. */
export function unpackWithTarFs(archive: string, into: string): Promise<void> {
  return pipeline([createReadStream(archive), ...archive.endsWith(".gz") ? [createGunzip()] : [], tarFs.extract(into)]);
}
