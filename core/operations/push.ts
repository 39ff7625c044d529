import type { BuildContext } from "../context.ts";
import { checkAborted, RsError } from "../error.ts";
import { createFile, removing, tempBeside } from "../fs/files.ts";
import { ObservationStore } from "../observe/observations.ts";
import { extract } from "../pool/package_reader.ts";
import type { Pushed } from "../results.ts";
import { type CachedBuild, serializeBuild } from "../share/build_cache.ts";
import { readSigner, type Signer } from "../share/keys.ts";
import { readListing, serializeListing, type Signed } from "../share/listing.ts";
import { Remote } from "../share/remote.ts";
import { reading } from "../transaction/read.ts";

/** Signs and uploads the builds of a root's packages and orphans. What cannot be keyed, such as a diff, is skipped. */
export async function push(context: BuildContext, url: string, keyFile: string): Promise<Pushed> {
  const signer = await readSigner(keyFile);
  const remote = new Remote(context, url);
  if (!context.dry) remote.create();
  return await reading(context, async ({ ledger, pool }) => {
    const result: Pushed = { dry: context.dry, pushed: [], present: [], skipped: [] };
    for (const pkg of ledger.packages().reverse()) {
      const { build, oid, installed } = pkg;
      checkAborted(context.signal);
      const observations = new ObservationStore(context.layout).get(build?.observed);
      if (!build?.key || build.local || build.observed && !observations || !installed && !pool.has(pkg)) {
        result.skipped.push(oid);
      } else if (await pushOne(context, remote, signer, { ...pkg, build, observations }, pool.locate(pkg).file)) {
        result.pushed.push(oid);
      } else result.present.push(oid);
    }
    return result;
  });
}

/** The package goes first, so that a listing never names one that is not there. */
async function pushOne(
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
