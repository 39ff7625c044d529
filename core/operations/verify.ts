import type { BuildContext } from "../context.ts";
import type { Request } from "../engine/blueprint.ts";
import { warnOfMoved } from "../engine/moved.ts";
import { RsError } from "../error.ts";
import { compareRoot, type Finding, toDifference } from "../ledger/compare.ts";
import { isConfig } from "../ledger/config_files.ts";
import { LEDGER_REMEDY } from "../ledger/ledger.ts";
import { isDamaged, LostLedger } from "../ledger/lost.ts";
import type { Claim, Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { LinkChecker } from "../observe/linkage.ts";
import { byPath } from "../paths.ts";
import type { Difference, Outcome, SavedFile } from "../results.ts";
import { listSome } from "../text.ts";
import { reading } from "../transaction/read.ts";
import { hasSoundFile, refillPool } from "../transaction/repair.ts";
import { transact } from "../transaction/transaction.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

/** What `verify` finds. */
export interface Verification extends Difference {
  /** The programs and libraries that need a library which nothing supplies. Absent if there are none. */
  unloadable?: { path: string; library: string; owner: string }[];
  /** With `repair`: what was found has been put right. */
  repaired?: true;
  /** With `repair`: the edited files that were saved first. */
  saved?: SavedFile[];
}

/**
 * Checks every owned file against its hash. With `repair`, it first recovers a lost ledger and lost package files, and
 * then writes again from the pool what it finds wrong.
 */
export async function verify(
  context: BuildContext,
  options: ResolverOptions & { repair?: boolean },
): Promise<Verification> {
  if (!options.repair || context.dry) {
    return await reading(context, async (store) => {
      const { ledger, layout, pool } = store;
      if (!ledger.isSound()) {
        throw new RsError("bad-input", `The ledger ${layout.db} is damaged`, { hint: LEDGER_REMEDY });
      }
      const lost = ledger.installed().filter((pkg) => !pool.hasFile(pkg)).map(({ oid }) => oid);
      if (lost.length > 0) {
        context.emit({ type: "warning", message: `The pool has lost ${listSome(lost)}. Run rs verify --repair` });
      }
      warnOfMoved(context, ledger.installed());
      return { ...toDifference(await findFaults(store)), ...checkLinks(store) };
    });
  }
  const saved = await recoverLedger(context);
  const findings = await reading(
    context,
    async (store) => [...await findFaults(store)].filter(({ type }) => type !== "listed"),
  );
  const rebuilt = await rebuildLostPackages(context, options, findings);
  return await transact(context, "verify --repair", async (transaction) => {
    const { store } = transaction;
    // Another command may have run meanwhile, but the stamps now tell what it has touched.
    const wrong = [...await findFaults(store, rebuilt !== undefined)].concat(rebuilt ? [] : findings).filter(isWrong);
    for (const pkg of findInNeed(store, wrong)) refillPool(transaction, pkg);
    const repairing = wrong.flatMap(({ claim }) => pathsFrom(store, claim));
    transaction.apply({ leaving: [], arriving: [], repairing });
    warnOfMoved(context, store.ledger.installed());
    saved.push(...rebuilt?.saved ?? [], ...transaction.saved);
    return { ...toDifference(findings), ...checkLinks(store), repaired: true, saved };
  });
}

/** Config files are there to be edited. */
async function findFaults(store: Store, thorough = true): Promise<Iterable<Finding>> {
  return Iterator.from(await compareRoot(store, thorough)).filter((it) =>
    it.type !== "changed" || !isConfig(it.claim, store.ledger.find(it.claim?.owner ?? ""))
  );
}

function isWrong(finding: Finding): finding is Finding & { claim: Claim } {
  return (finding.type === "changed" || finding.type === "missing") && finding.claim !== undefined;
}

/** The packages whose files in the pool are gone, or are about to be read. */
function findInNeed({ ledger, pool }: Store, findings: Finding[]): Package[] {
  const owners = new Set(findings.filter(isWrong).map(({ claim }) => claim.owner));
  return ledger.installed().filter((pkg) => owners.has(pkg.oid) || !pool.hasFile(pkg));
}

async function recoverLedger(context: BuildContext): Promise<SavedFile[]> {
  const { layout } = context;
  const isFine = !isDamaged(layout.db) &&
    await reading(context, () => true).catch((error) => error instanceof LostLedger ? false : Promise.reject(error));
  if (isFine) return [];
  const { rebuildLedger } = await import("./rebuild_ledger.ts");
  return await transact(context, "verify --repair", (transaction) => {
    if (transaction.store.ledger.committed() === "") rebuildLedger(transaction);
    return transaction.saved;
  }, { rebuildsLedger: true });
}

/** Builds again the packages of which neither the pool nor the build cache has a sound file. */
async function rebuildLostPackages(
  context: BuildContext,
  options: ResolverOptions,
  findings: Finding[],
): Promise<Outcome | undefined> {
  await using resolver = await openResolver(context, options);
  const requests = await reading(context, async (store) => {
    const requests: Request[] = [];
    for (const pkg of findInNeed(store, findings).filter((pkg) => !hasSoundFile(store, pkg))) {
      const blueprint = await resolver.findRecipe(pkg, store);
      if (blueprint?.oid === pkg.oid) requests.push({ text: pkg.name, blueprint, indirect: true });
      else {context.emit({
          type: "warning",
          message: `${pkg.oid} has no sound package file, and no recipe to build it from`,
        });}
    }
    return requests;
  });
  if (requests.length === 0) return;
  const { install } = await import("../engine/install.ts");
  const lost = requests.map(({ blueprint }) => blueprint!.oid);
  return await install(context, { command: "verify --repair", requests, providers: resolver, lost });
}

/** A `diff` is left out: it records whatever the user had, working or not. */
function checkLinks({ ledger, layout }: Store): Pick<Verification, "unloadable"> {
  const checker = new LinkChecker(layout);
  const unloadable = ledger.installed().filter(({ origin, base }) => origin !== "diff" || base).flatMap(({ oid }) =>
    checker.check(ledger.claims.each(oid)).filter(({ found, path }) =>
      !found && ledger.claims.stack(path).at(-1)?.owner === oid
    )
      .map(({ path, library }) => ({ path, library, owner: oid }))
  );
  return unloadable.length > 0 ? { unloadable: unloadable.sort(byPath) } : {};
}

/** A folder that was replaced by a file has lost all that it held. */
function pathsFrom(store: Store, { path, kind }: Claim): string[] {
  const below = kind === "folder" ? [...store.ledger.claims.topsIn(path).values()] : [];
  return [path, ...below.flatMap((claim) => pathsFrom(store, claim))];
}
