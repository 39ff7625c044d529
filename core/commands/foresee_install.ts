import type { Blueprint, Resolution } from "../engine/blueprint.ts";
import { BuildCache, keysOf } from "../engine/cache.ts";
import { Processes } from "../engine/processes.ts";
import { suits } from "../engine/reuse.ts";
import type { BuildContext } from "../engine/settings.ts";
import { RsError } from "../error.ts";
import type { Build, Package } from "../ledger/records.ts";
import type { Outcome } from "../results.ts";
import type { Store } from "../store.ts";
import type { Order } from "./install.ts";

/** The plan of an install, as far as it shows without running any step: a build may still discover more needs. */
export async function foreseeInstall(context: BuildContext, store: Store, order: Order): Promise<Outcome> {
  await using processes = new Processes();
  const fetcher = { context, processes };
  const outcome: Outcome = { dry: true, installed: [], removed: [], built: [], saved: [], covered: [] };
  const given = new Map(order.requests.flatMap(({ blueprint }) => blueprint ? [[blueprint.name, blueprint]] : []));
  const [seen, staying] = [new Set<string>(), new Set<string>()];
  const { ledger } = store;

  async function resolve(text: string, by?: Blueprint | Package): Promise<Resolution> {
    const blueprint = given.get(text);
    if (blueprint) return { kind: "build", blueprint };
    return await order.providers.resolve(text, { store, by, mode: context.latest ? "latest" : "normal" });
  }

  async function earlierBuild(blueprint: Blueprint, direct: boolean): Promise<Build | undefined> {
    if (blueprint === order.compiling) return;
    const { recipe, key } = await keysOf(fetcher, blueprint);
    const known = ledger.find(blueprint.oid);
    if (known?.installed && !direct && recipe && known.build?.recipe === recipe) return known.build;
    const cached = key ? new BuildCache(context.layout).find(key) : [];
    return [known, ...cached].map((it) => it?.build).find((build) => suits(context, build, key));
  }

  async function visit(resolution: Resolution, chain: (Blueprint | Package)[], stays: boolean): Promise<void> {
    if (resolution.kind === "system") return;
    const target = resolution.kind === "build" ? resolution.blueprint : resolution.pkg;
    if ("digest" in target && target.installed) return;
    if (chain.some(({ name }) => name === target.name) && ledger.named(target.name).length === 0) {
      const oids = [...chain.slice(chain.findIndex(({ name }) => name === target.name)), target].map(({ oid }) => oid);
      throw new RsError("cycle", `These packages need each other, so none can be built first: ${oids.join(" → ")}`);
    }
    if (seen.has(target.name) && (!stays || staying.has(target.name))) return;
    const first = !seen.has(target.name);
    seen.add(target.name);
    if (stays) staying.add(target.name);

    const earlier = "digest" in target ? undefined : await earlierBuild(target, chain.length === 0);
    const needs = "digest" in target
      ? { runtime: target.needs.map((need) => need.request), build: [] }
      : earlier
      ? { runtime: earlier.against.filter((input) => input.runtime).map((input) => input.request), build: [] }
      : await target.foresee?.(fetcher) ?? { runtime: target.depends, build: target.buildDepends };
    for (const text of needs.runtime) await visit(await resolve(text, target), [...chain, target], stays);
    for (const text of needs.build) await visit(await resolve(text, target), [...chain, target], context.keepBuildDeps);

    const known = ledger.find(target.oid);
    if (earlier && known?.installed && known.build === earlier) return;
    if (first && !earlier && !("digest" in target)) outcome.built.push(target.oid);
    if (stays) outcome.installed.push(target.oid);
    if (!first || target === order.compiling) return;
    outcome.removed.push(...ledger.named(target.name).map((pkg) => pkg.oid).filter((oid) => oid !== target.oid));
  }

  const resolutions = await Promise.all(order.requests.map(({ text, blueprint }) => resolve(blueprint?.name ?? text)));
  for (const it of resolutions) if (it.kind === "build") given.set(it.blueprint.name, it.blueprint);
  for (const resolution of resolutions) await visit(resolution, [], true);
  return outcome;
}
