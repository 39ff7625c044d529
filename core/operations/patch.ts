import { isBinary } from "../apprs/detect.ts";
import type { Context } from "../context.ts";
import { RsError } from "../error.ts";
import { isFile } from "../fs/files.ts";
import { realPath } from "../layout.ts";
import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { checkOid, splitOid } from "../oid.ts";
import { within } from "../paths.ts";
import type { Manifest } from "../pool/manifest.ts";
import { extract } from "../pool/package_reader.ts";
import { basename, normalize } from "../posix.ts";
import type { Outcome } from "../results.ts";
import { applyChange } from "../transaction/outcome.ts";

interface Given {
  oid: string;
  file: string;
  manifest: Manifest;
}

/**
 * Installs package files, ours or App::rs's, each under the oid in its name; with `subtrees`, only those parts of them.
 * A bare oid is looked for in our pool, and then in `oldPool`.
 */
export async function patch(context: Context, words: string[], subtrees: string[], oldPool?: string): Promise<Outcome> {
  const pools = [context.layout.pool, ...oldPool ? [oldPool] : []];
  const files = words.map((word) =>
    [word, ...pools.flatMap((pool) => [`${pool}/${word}`, `${pool}/${word}.rs`])].find(isFile) ?? word
  );
  if (!files.some(isBinary)) return await installFiles(context, files, subtrees);
  const { withConvertedPackages } = await import("../apprs/patch.ts");
  return await withConvertedPackages(context, files, (converted) => installFiles(context, converted, subtrees));
}

function installFiles(context: Context, files: string[], subtrees: string[]): Promise<Outcome> {
  const given = [...new Map(files.map((file) => open(file)).map((it) => [it.oid, it])).values()];
  const parts = subtrees.map((path) => resolveSubtree(context, path, given));
  return applyChange(context, `patch ${given.map(({ oid }) => oid).join(" ")}`, (store) => {
    const top = store.ledger.lastRank();
    const arriving = given.map((it, index) =>
      place(store, it, context.dry ? top + index + 1 : store.ledger.nextRank(), parts)
    );
    return { leaving: [], arriving };
  });
}

function open(file: string): Given {
  if (!isFile(file)) throw new RsError("not-found", `The package ${file} does not exist`);
  return { oid: checkOid(basename(file).replace(/\.rs$/, "")), file: realPath(file), manifest: extract(file) };
}

function resolveSubtree({ layout }: Context, path: string, given: Given[]): string {
  const part = (within(layout.root, path) ?? normalize(path)).replace(/^\/+|\/+$/g, "");
  if (given.some(({ manifest }) => manifest.entries.has(part))) return part;
  throw new RsError("not-found", `--subtree: ${given.map(({ oid }) => oid).join(" or ")} has no ${path}`);
}

function place(store: Store, { oid, file, manifest: { digest } }: Given, rank: number, subtrees: string[]): Package {
  const { ledger, pool, context } = store;
  const known = ledger.find(oid);
  // An oid stands for one revision, so the parts that were not asked for would change too.
  if (known?.installed && known.digest !== digest && subtrees.length > 0) {
    throw new RsError("conflict", `--subtree: ${file} is not the package that is installed as ${oid}`, {
      hint: `Patch all of it, give the file another name, or remove ${oid} first.`,
    });
  }
  if (context.dry) pool.borrow({ oid, digest }, file);
  else pool.add({ oid, digest }, file, "copy");
  const same = known?.digest === digest ? known : undefined;
  const layer = subtrees.length > 0 ? { rank, subtrees } : { rank };
  const layers = known?.installed && subtrees.length > 0 ? [...known.layers, layer] : [layer];
  // Giving a path to one of its owners is no request for that owner.
  const origin = same?.installed && subtrees.length > 0 ? same.origin : "patch";
  return { ...splitOid(oid), needs: [], ...same, oid, digest, origin, layers, installed: true, time: Date.now() };
}
