import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { packFolder } from "../archive/folder_tar.ts";
import { checkAborted, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { createFile } from "../fs/files.ts";
import { sha256, startSha256 } from "../hash.ts";
import type { ImageLayer } from "./layers.ts";
import { IMAGE_TIME, streamTar } from "./tar.ts";

/** All that an OCI image is made from. */
export interface OciImage {
  layers: ImageLayer[];
  architecture: string;
  environment: string[];
  entrypoint?: string[];
  tag: string;
}

interface Descriptor {
  mediaType: string;
  digest: string;
  size: number;
}

/** The annotation by which rs knows an index as its own. */
export const INDEX_MARK = "rs.export.version";

const MEDIA = "application/vnd.oci.image";
// What both registries and the image layout allow.
const WORDS = "[A-Za-z0-9]+(?:(?:[._-]|--)[A-Za-z0-9]+)*";
const NAME = "[a-z0-9]+(?:(?:[._-]|--)[a-z0-9]+)*";
const REFERENCE = new RegExp(`^(?:(?:${NAME}:\\d+/)?${NAME}(?:/${NAME})*:)?(?=.{1,128}$)${WORDS}$`);

/** Refuses what is neither a tag nor `NAME:TAG`. */
export function checkTag(tag: string): void {
  if (tag.length <= 255 && REFERENCE.test(tag)) return;
  throw new RsError("usage", `${JSON.stringify(tag)} is not a valid tag`, {
    hint: "A tag is up to 128 letters and digits, with . _ or - between them. A lowercase NAME: may come before it.",
  });
}

/** Lays an image out in the new folder `layout`, and packs that as `archive`. Returns the image's digest. */
export async function writeOci(image: OciImage, layout: string, archive: string, signal: AbortSignal): Promise<string> {
  for (const folder of [layout, `${layout}/blobs`, `${layout}/blobs/sha256`]) {
    disk.mkdir(folder);
    disk.chmod(folder, 0o755);
  }
  const written = [];
  for (const layer of image.layers) written.push(await writeLayer(layout, layer, signal));
  const layers = written.map(({ blob }) => blob);
  const created = new Date(IMAGE_TIME).toISOString().replace(".000", "");
  const config = writeJsonBlob(layout, `${MEDIA}.config.v1+json`, {
    created,
    architecture: image.architecture,
    os: "linux",
    config: { Env: image.environment, Entrypoint: image.entrypoint },
    rootfs: { type: "layers", diff_ids: written.map(({ diffId }) => diffId) },
    history: image.layers.map(({ oids }) => ({ created, created_by: ["rs export", ...oids].join(" ") })),
  });
  const mediaType = `${MEDIA}.manifest.v1+json`;
  const manifest = writeJsonBlob(layout, mediaType, { schemaVersion: 2, mediaType, config, layers });
  const platform = { architecture: image.architecture, os: "linux" };
  const files = {
    "oci-layout": { imageLayoutVersion: "1.0.0" },
    "index.json": {
      schemaVersion: 2,
      mediaType: `${MEDIA}.index.v1+json`,
      manifests: [{ ...manifest, platform, annotations: { "org.opencontainers.image.ref.name": image.tag } }],
      annotations: { [INDEX_MARK]: "1" },
    },
    // Docker's own format reads this instead of the index.
    "manifest.json": [{
      Config: locateBlob(config),
      RepoTags: image.tag.includes(":") ? [image.tag] : [],
      Layers: layers.map(locateBlob),
    }],
  };
  for (const [name, value] of Object.entries(files)) createFile(`${layout}/${name}`, JSON.stringify(value));
  await packFolder(layout, archive, { signal });
  return manifest.digest;
}

async function writeLayer(
  layout: string,
  { entries }: ImageLayer,
  signal: AbortSignal,
): Promise<{ blob: Descriptor; diffId: string }> {
  const [plain, packed, temp] = [startSha256(), startSha256(), `${layout}/layer`];
  using output = disk.open(temp, "create");
  await pipeline(
    function* (): Generator<Uint8Array> {
      for (const chunk of streamTar(entries)) {
        checkAborted(signal);
        plain.update(chunk);
        yield chunk;
      }
    },
    createGzip({ chunkSize: 2 ** 18 }),
    async (chunks: AsyncIterable<Uint8Array>): Promise<void> => {
      for await (const chunk of chunks) {
        packed.update(chunk);
        output.write(chunk);
      }
    },
  );
  const { size } = disk.lstat(temp)!;
  const blob = { mediaType: `${MEDIA}.layer.v1.tar+gzip`, digest: `sha256:${packed.digest("hex")}`, size };
  disk.rename(temp, `${layout}/${locateBlob(blob)}`);
  return { blob, diffId: `sha256:${plain.digest("hex")}` };
}

function writeJsonBlob(layout: string, mediaType: string, value: object): Descriptor {
  const bytes = new TextEncoder().encode(JSON.stringify(value));
  const blob = { mediaType, digest: `sha256:${sha256(bytes)}`, size: bytes.length };
  createFile(`${layout}/${locateBlob(blob)}`, bytes);
  return blob;
}

function locateBlob({ digest }: Descriptor): string {
  return `blobs/${digest.replace(":", "/")}`;
}
