import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { createFile, removing, tempBeside } from "../fs/files.ts";
import { extract } from "../pool/package_reader.ts";
import { type CachedBuild, serializeBuild } from "./build_cache.ts";
import type { Signer } from "./keys.ts";
import { readListing, serializeListing, type Signed } from "./listing.ts";
import type { Remote } from "./remote.ts";

/** Signs and uploads a build, unless the cache has it. The package goes first, so that a listing never names one that is not there. */
export async function pushBuild(
  { layout, dry }: BuildContext,
  remote: Remote,
  signer: Signer,
  built: CachedBuild,
  file: string,
): Promise<boolean> {
  const scratch = `${layout.home}/cache`;
  const record = serializeBuild(built);
  const signed = { record, signer: signer.publicKey, signature: await signer.sign(record) };
  const listed = await readListing(remote, built.build.key!, scratch).catch((error) => {
    // A damaged listing is written anew, and a folder that a dry run has not made is empty.
    if (error instanceof RsError && (error.code === "bad-input" || dry && remote.isLocal)) return [];
    throw error;
  });
  const isOurs = (it: Signed): boolean => it.record === record && it.signer === signed.signer;
  const sound = listed.some((it) => isOurs(it) && it.signature === signed.signature);
  // Ed25519 is deterministic, so our signature on another record marks a damaged copy of this one.
  const others = listed.filter((it) => !isOurs(it) && it.signature !== signed.signature);
  const temp = tempBeside(`${scratch}/listing`);
  using _temp = removing(temp);
  if (sound && await remote.has(`${built.digest}.rs`, file)) return false;
  if (dry) return true;
  extract(file);
  await remote.put(`${built.digest}.rs`, file);
  createFile(temp, serializeListing([signed, ...others]));
  await remote.put(`${built.build.key}.json`, temp);
  return true;
}
