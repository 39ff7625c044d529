import { isFile } from "../disk/files.ts";
import { RsError } from "../error.ts";
import { realPath } from "../layout.ts";
import type { Package } from "../ledger/records.ts";
import { checkOid, splitOid } from "../oid.ts";
import { within } from "../paths.ts";
import type { Manifest } from "../pool/manifest.ts";
import { extract } from "../pool/package_reader.ts";
import { basename, normalize } from "../posix.ts";
import type { Outcome } from "../results.ts";
import type { Context, Store } from "../store.ts";
import { perform } from "../transaction/outcome.ts";

interface Given {
  oid: string;
  file: string;
  manifest: Manifest;
}

/** Installs package files, each under the oid in its name; with `subtrees`, only those parts of them. */
export function patch(context: Context, files: string[], subtrees: string[]): Promise<Outcome> {
  const given = [...new Map(files.map((file) => open(context, file)).map((it) => [it.oid, it])).values()];
  const parts = subtrees.map((path) => partOf(context, path, given));
  return perform(context, `patch ${given.map(({ oid }) => oid).join(" ")}`, (store) => {
    const top = store.ledger.lastRank();
    const arriving = given.map((it, index) =>
      place(store, it, context.dry ? top + index + 1 : store.ledger.nextRank(), parts)
    );
    return { leaving: [], arriving };
  });
}

function open({ layout }: Context, word: string): Given {
  const file = [word, `${layout.pool}/${word}`, `${layout.pool}/${word}.rs`].find(isFile);
  if (!file) throw new RsError("not-found", `The package ${word} does not exist`);
  return { oid: checkOid(basename(file).replace(/\.rs$/, "")), file: realPath(file), manifest: extract(file) };
}

function partOf({ layout }: Context, path: string, given: Given[]): string {
  const part = (within(layout.root, path) ?? normalize(path)).replace(/^\/+|\/+$/g, "");
  if (given.some(({ manifest }) => manifest.entries.some((entry) => entry.path === part))) return part;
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
