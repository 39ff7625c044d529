import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gunzipSync } from "node:zlib";
import { type TarMember, TarReader } from "../../core/archive/tar_reader.ts";
import { sha256 } from "../../core/hash.ts";
import type { CommandOptions } from "../../mod.ts";
import type { Sandbox } from "./sandbox.ts";

type Members = Map<string, TarMember & { bytes: Buffer }>;

/** A tar's members by path. */
export function readMembers(tar: Uint8Array): Members {
  const members: Members = new Map();
  const reader = new TarReader((member) => {
    const kept = { ...member, bytes: Buffer.alloc(0) };
    members.set(member.path, kept);
    return { write: (bytes) => void (kept.bytes = Buffer.concat([kept.bytes, bytes])), close() {} };
  });
  reader.write(tar);
  reader.end();
  return members;
}

/** Exports an OCI image and reads it back, checking every digest. `files` are its layers laid over each other. */
export async function exportOci(
  { root, dir }: Pick<Sandbox, "root" | "dir">,
  names: string[] = [],
  options: CommandOptions = {},
) {
  const { file, digest } = await root.export(names, { output: `${dir}/image.tar`, format: "oci", ...options });
  const layout = readMembers(Deno.readFileSync(file));
  const readBlob = (blob: { digest: string; size: number }): Buffer => {
    const { bytes } = layout.get(`blobs/${blob.digest.replace(":", "/")}`)!;
    assert.deepEqual([`sha256:${sha256(bytes)}`, bytes.length], [blob.digest, blob.size]);
    return bytes;
  };
  const [listed] = JSON.parse(String(layout.get("index.json")!.bytes)).manifests;
  assert.equal(listed.digest, digest);
  const manifest = JSON.parse(String(readBlob(listed)));
  const config = JSON.parse(String(readBlob(manifest.config)));
  const tars: Buffer[] = manifest.layers.map(readBlob).map((bytes: Buffer) => gunzipSync(bytes));
  assert.deepEqual(config.rootfs.diff_ids, tars.map((tar) => `sha256:${sha256(tar)}`));
  const layers = tars.map(readMembers);
  const files: Members = new Map(layers.flatMap((layer) => [...layer]));
  const digests: string[] = manifest.layers.map((it: { digest: string }) => it.digest);
  return { file, digest, config, layers, digests, files, tag: listed.annotations["org.opencontainers.image.ref.name"] };
}
