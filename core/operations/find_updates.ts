import { BUNDLED } from "../dsl/cookbooks.ts";
import type { Resolver, Update } from "../dsl/resolver.ts";
import type { Blueprint } from "../engine/blueprint.ts";
import { Freshness } from "../engine/freshness.ts";
import { computeKeys, describeRecipeChange } from "../engine/keys.ts";
import { RsError } from "../error.ts";
import { findBuild, isMoved, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { findRecipeChange } from "../observe/check.ts";
import { Processes } from "../process/processes.ts";

/** Finds what installed packages would be replaced by: a later version, or a new build of the same. */
export class UpdateFinder implements AsyncDisposable {
  /** The packages whose recipes are no longer where they came from, each with the words for that. */
  readonly gone = new Map<Package, string>();
  readonly #processes = new Processes();
  readonly #freshness: Freshness;

  constructor(readonly resolver: Resolver, readonly store: Store) {
    this.#freshness = new Freshness(resolver.context, store);
  }

  async findAll(packages: Iterable<Package>): Promise<Map<Package, Update>> {
    const updates = new Map<Package, Update>();
    for (const pkg of [...packages].sort((a, b) => a.name < b.name ? -1 : 1)) {
      const update = await this.#find(pkg);
      if (update) updates.set(pkg, update);
    }
    return updates;
  }

  /** A new build of a package's own version, if its recipe has changed or its root has moved. */
  async findRebuild(pkg: Package, given?: Blueprint): Promise<Update | undefined> {
    const blueprint = given ?? await this.resolver.findRecipe(pkg, this.store);
    if (blueprint?.oid !== pkg.oid) return;
    const reason = await this.#findReason(pkg, blueprint).catch((error) => {
      if (!(error instanceof RsError) || !["not-found", "download", "build"].includes(error.code)) throw error;
      this.#warn(`${pkg.oid} may be out of date, since its source cannot be checked: ${error.message}`);
    });
    return reason ? { request: pkg.name, blueprint, reason } : undefined;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#freshness[Symbol.dispose]();
    await this.#processes[Symbol.asyncDispose]();
  }

  async #find(pkg: Package): Promise<Update | undefined> {
    const latest = await this.resolver.findLatest(pkg, this.store);
    if (latest === "gone") return void this.#reportGone(pkg);
    if (latest && latest.order > 0) return latest;
    if (latest?.blueprint.oid === pkg.oid) return await this.findRebuild(pkg, latest.blueprint);
    if (latest || isMoved(pkg, this.store.layout.root)) return await this.findRebuild(pkg);
  }

  async #findReason(pkg: Package, blueprint: Blueprint): Promise<string | void> {
    const { context } = this.resolver;
    const build = findBuild(pkg);
    if (!build) return;
    if (isMoved(pkg, context.layout.root)) return `its files hold the path ${build.root}`;
    const change = describeRecipeChange(build, await computeKeys({ context, processes: this.#processes }, blueprint));
    // An earlier release did not record the cookbook, so a bundled recipe that differs is only a namesake.
    if (change && !pkg.cookbook && blueprint.cookbook === BUNDLED) return this.#reportGone(pkg);
    if (change || !blueprint.hasCode) return change;
    return await this.#freshness.findChangedInput({ ...pkg, build }, blueprint.folder, {}, findRecipeChange);
  }

  #reportGone(pkg: Package): void {
    const place = pkg.cookbook ?? (pkg.direct?.startsWith("/") ? pkg.direct : undefined);
    const message = place
      ? `The recipe of ${pkg.oid} is gone from ${place === BUNDLED ? "the bundled cookbook" : place}`
      : `The recipe of ${pkg.oid} is in none of the cookbooks and providers that were given`;
    if (place) this.gone.set(pkg, message);
    this.#warn(`${message}, so it stays as it is. To go on with another, install ${pkg.name} from that`);
  }

  #warn(message: string): void {
    this.resolver.context.emit({ type: "warning", message });
  }
}
