import type { BuildContext } from "../context.ts";
import { checkAborted } from "../error.ts";
import { ObservationStore } from "../observe/observations.ts";
import type { Pushed } from "../results.ts";
import { readSigner } from "../share/keys.ts";
import { pushBuild } from "../share/push_build.ts";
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
      } else if (await pushBuild(context, remote, signer, { ...pkg, build, observations }, pool.locate(pkg).file)) {
        result.pushed.push(oid);
      } else result.present.push(oid);
    }
    return result;
  });
}
