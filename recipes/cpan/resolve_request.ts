// Resolution turns a request into a release to build, a package that exists already, or something outside the root.
//
// - A module is looked for by find_module.ts, which has the order of the places. A name without `::` that is no
//   module is tried as a distribution.
// - A distribution is met by its package in the root or the pool, else by its latest release in the index.
// - A release's path, an archive, a git repository or a folder names its own source.
//
// recipe_for.ts then makes a recipe of the release. Its prerequisites come back here as requests while it is built.

import { NotFoundYet, type Resolution, type ResolveContext } from "../../core/engine/blueprint.ts";
import { RsError } from "../../core/error.ts";
import { findBuild, type Package } from "../../core/ledger/records.ts";
import { redactUrl } from "../../core/secrets.ts";
import type { Cpan } from "./cpan.ts";
import { findModule, findRelease, type Found, needsNewerPerl, unknownModule } from "./find_module.ts";
import { meets } from "./library.ts";
import { findPlannedBuild } from "./provides.ts";
import { accepts, formatRange, intersect, isPinned, parseRange } from "./range.ts";
import { isReleasePath, type Release, releaseAt } from "./release.ts";
import { type CpanRequest, parseRequest, type Prerequisite } from "./request.ts";

/** Resolves a request. `forced` means that it had the prefix `cpan:`. Undefined leaves it to other providers. */
export async function resolveRequest(
  cpan: Cpan,
  text: string,
  resolving: ResolveContext,
  forced: boolean,
): Promise<Resolution | undefined> {
  const request = parseRequest(text);
  if (!request && forced) throw new RsError("usage", `${redactUrl(text)} is not a module, a release, a URL or a path`);
  if (!request) return;
  const named = cpan.project?.sources.findByRequest(text);
  if (named) {
    const resolution = await toResolution(cpan, named.resolve(resolving.store), resolving);
    return withVerification(cpan, resolution, named.requirements, resolving);
  }
  if ("range" in request && !resolving.by) {
    request.range = intersect(request.range, parseRange(cpan.options.version ?? ""));
  }
  if (request.kind === "module") {
    const isPrerequisite = forced && (resolving.by !== undefined || cpan.project !== undefined);
    return await (isPrerequisite ? resolvePrerequisite : resolveModule)(cpan, request, resolving);
  }
  if (request.kind === "distribution") return await resolveDistribution(cpan, request, resolving);
  if (request.kind === "release") {
    const release = releaseAt(request.path);
    if (release.name === "perl") throw needsNewerPerl(cpan, { module: "perl", range: parseRange(release.version) });
    const known = resolving.store.ledger.packages().map(findRelease).find((it) => it?.path === release.path);
    return await toResolution(cpan, { release: known ?? release }, resolving);
  }
  const { release, source } = await (await import("./open_source.ts")).openSource(cpan, request);
  return { kind: "build", blueprint: await (await import("./recipe_for.ts")).recipeFor(cpan, release, source) };
}

/** The release that `rs.lock` pins, found without any index. Undefined for a source that lies on this machine. */
export async function resolveLocked(
  cpan: Cpan,
  text: string,
  resolving: ResolveContext,
): Promise<Resolution | undefined> {
  const { name, version, source, release: path, ref, url: recorded } = resolving.locked!;
  const request = parseRequest(text);
  const url = request?.kind === "git" || recorded && request?.kind === "archive" ? request.url : recorded;
  if (!source || !path && !url) return;
  if (path && !isReleasePath(path)) throw new RsError("bad-input", `rs.lock: ${path} is not the path of a release`);
  const release: Release = path || !ref
    ? { name, version, sha256: source, ...path ? { path } : { url } }
    : { name, version, url, commit: source, ref: ref === "HEAD" ? undefined : ref };
  const pkg = resolving.store.ledger.named(name).find((it) => {
    const { sha256, archname } = findBuild(it)?.notes ?? {};
    return sha256 === source && archname === cpan.perl.archname;
  });
  const module = request?.kind === "module" ? request.module : undefined;
  return await toResolution(cpan, pkg ? { pkg } : { release }, resolving, module);
}

/**
 * Whether a request without the prefix is not CPAN's to answer. `perl` never is, at any version. In a recipe, a bare
 * `lib` is a missing recipe and not Perl's pragma. And a range that no recipe of that name meets is no module's.
 */
export async function isMeantForRecipe(cpan: Cpan, text: string, { by, store }: ResolveContext): Promise<boolean> {
  if (/^perl($|[@~]|-v?\d[\d._]*$)/.test(text) || by && /^[a-z][^:/]*$/.test(text)) return true;
  const name = /^([^@:]+)@\s*[<>=!^~]/.exec(text)?.[1];
  if (name === undefined) return false;
  return store.ledger.named(name).some((pkg) => findBuild(pkg)?.provider !== "cpan") ||
    (await (await cpan.cookbooks()).listVersions(name)).length > 0;
}

/** A prerequisite that is not found may be an unindexed module of another prerequisite. */
async function resolvePrerequisite(
  cpan: Cpan,
  wanted: Prerequisite,
  resolving: ResolveContext,
): Promise<Resolution | undefined> {
  try {
    return await resolveModule(cpan, wanted, resolving);
  } catch (error) {
    if (!(error instanceof RsError) || error.code !== "not-found") throw error;
    const blueprint = await findPlannedBuild(cpan, wanted, resolving.planned ?? []);
    if (blueprint) return { kind: "build", blueprint: { ...blueprint } };
    throw new NotFoundYet(error.code, error.message, error.details);
  }
}

async function resolveModule(
  cpan: Cpan,
  request: Prerequisite,
  resolving: ResolveContext,
): Promise<Resolution | undefined> {
  const bundle = request.module.startsWith("Bundle::") &&
    await (await import("./bundle_module.ts")).resolveBundle(cpan, request, resolving);
  if (bundle) return bundle;
  const found = await findModule(cpan, request, resolving);
  if (found && "outside" in found && !resolving.by) {
    cpan.warn(`${request.module} is part of perl ${cpan.perl.version}, and the mirror has no later one`);
  }
  if (found) {
    return withVerification(cpan, await toResolution(cpan, found, resolving, request.module), [request], resolving);
  }
  if (resolving.mode === "settle") return;
  const named = request.module.includes("::") || resolving.by
    ? undefined
    : await resolveLatestRelease(cpan, request.module, request.range, resolving);
  if (named) return named;
  if (!resolving.store.ledger.packages().some(({ name }) => name === request.module)) {
    throw await unknownModule(cpan, request.module);
  }
}

async function resolveDistribution(
  cpan: Cpan,
  { name, range }: CpanRequest & { kind: "distribution" },
  resolving: ResolveContext,
): Promise<Resolution | undefined> {
  const local = resolving.store.ledger.packages().filter((pkg) => pkg.name === name && accepts(range, pkg.version));
  const pkg = local.find(({ installed }) => installed) ?? (range.length > 0 ? local[0] : undefined);
  // An orphan of another provider's is taken from the pool as it is.
  if (local.some(({ build }) => build?.provider !== "cpan")) return;
  const release = pkg && !pkg.installed && findRelease(pkg);
  if (pkg && resolving.mode !== "latest") return await toResolution(cpan, release ? { release } : { pkg }, resolving);
  const found = await resolveLatestRelease(cpan, name, range, resolving);
  if (found || range.length === 0 || pkg) return found;
  const old = isPinned(range) && name !== "perl" &&
    await (await import("./old_release.ts")).findOldDistribution(cpan, name, range);
  if (old) return await toResolution(cpan, { release: old }, resolving);
  if (!resolving.store.ledger.packages().some((it) => it.name === name)) return;
  throw new RsError("not-found", `${name} is wanted at ${formatRange(range)}, which the mirror does not list`);
}

/** The latest release of a distribution. Knowing one of its modules saves reading the whole index. */
async function resolveLatestRelease(
  cpan: Cpan,
  name: string,
  range: Prerequisite["range"],
  resolving: ResolveContext,
): Promise<Resolution | undefined> {
  const selectOwn = (rows: { path: string; mirror: string; module: string }[]): (Release & { module: string })[] =>
    rows.filter(({ path }) => path.includes(name)).map((row) => ({ ...row, ...releaseAt(row.path) }))
      .filter((release) => release.name === name && accepts(range, release.version));
  const { compareToPackage, selectNewest } = await import("./release_order.ts");
  const { mirrors } = cpan;
  const [pkg] = resolving.store.ledger.named(name);
  let found: Release & { module: string } | undefined;
  for (const module of [name.replaceAll("-", "::"), pkg?.build?.notes.module]) {
    if (module) found ??= selectOwn(await Array.fromAsync(mirrors.rows(module)))[0];
  }
  found ??= await selectNewest(cpan, selectOwn(await mirrors.allRows()));
  if (!found || name === "perl") return;
  const current = pkg && accepts(range, pkg.version) && await compareToPackage(cpan, resolving.store, found, pkg) <= 0;
  return await toResolution(cpan, current ? { pkg } : { release: found }, resolving, found.module);
}

/** The release to build an installed package from again, if its overlay has changed since. */
async function findReleaseToRebuild(cpan: Cpan, pkg: Package): Promise<Release | undefined> {
  const { oid, name, version, installed, build } = pkg;
  if (!installed || build?.provider !== "cpan" || build.notes.bundle) return;
  const overlay = await cpan.overlay(name);
  if (overlay?.stamp === build.notes.overlay) return;
  const release = findRelease(pkg) ?? (overlay?.entry.source && { name, version });
  if (!release) cpan.warn(`The overlay of ${oid} has changed: to rebuild it, ask for its release or its folder`);
  return release;
}

function withVerification(
  cpan: Cpan,
  resolution: Resolution,
  modules: Prerequisite[],
  resolving: ResolveContext,
): Resolution {
  async function verify(pkg: Package): Promise<void> {
    for (const wanted of modules) {
      // Nearly every module passes at this first look, which spares loading the rest.
      if (await meets(cpan.library.inRoot(resolving.store, wanted.module), wanted)) continue;
      await (await import("./verify_module.ts")).verifyModule(cpan, wanted, pkg, resolving);
    }
  }
  return resolution.kind === "system" ? resolution : { ...resolution, verify };
}

async function toResolution(
  cpan: Cpan,
  found: Found,
  { by, rebuild, mode }: ResolveContext,
  module?: string,
): Promise<Resolution> {
  if ("pkg" in found) {
    const { choice } = cpan;
    // A prerequisite is not taken from the root's own perl for the sake of another.
    const moves = mode !== "settle" && choice.isForAnother(found.pkg) && !(by && choice.isOverridden);
    const changed = by ? undefined : await findReleaseToRebuild(cpan, found.pkg);
    const release = changed ?? (moves || rebuild && !by ? findRelease(found.pkg) : undefined);
    if (release) [module, found] = [module ?? found.pkg.build?.notes.module, { release }];
  }
  if ("outside" in found) return { kind: "system", identity: found.outside };
  // A distribution may list its own modules among its prerequisites.
  if (by?.name === ("pkg" in found ? found.pkg : found.release).name) return { kind: "system", identity: "itself" };
  if ("release" in found) {
    const blueprint = await (await import("./recipe_for.ts")).recipeFor(
      cpan,
      found.release,
      found.source,
      found.source ? undefined : module,
    );
    // A distropref's `goto` may lead to the very distribution that is asking.
    if (by?.name === blueprint.name) return { kind: "system", identity: "itself" };
    return { kind: "build", blueprint, tentative: found.tentative };
  }
  const { perl, archname } = found.pkg.build?.notes ?? {};
  if (perl && (perl !== cpan.perl.version || archname !== cpan.perl.archname)) {
    cpan.warn(
      `${found.pkg.oid} was built for perl ${perl} (${archname}), and this is ${cpan.perl.version} (${cpan.perl.archname}): compiled modules may not load`,
      "perl",
    );
  }
  return { kind: "package", pkg: found.pkg };
}
