import type { BuildContext } from "../context.ts";
import { fromPortable, type PortableRecipe } from "../dsl/portable.ts";
import type { Resolver } from "../dsl/resolver.ts";
import { toBlueprint } from "../dsl/to_blueprint.ts";
import type { Blueprint, RequestResolver, Resolution } from "../engine/blueprint.ts";
import type { BuildOrder, BuildResult } from "../engine/build_order.ts";
import { install } from "../engine/install.ts";
import { InstallQueue, type PendingPackage } from "../engine/install_queue.ts";
import { messageOf, RsError, toRsError } from "../error.ts";
import type { Source } from "../fetch/source.ts";
import { copyNode, copyTree } from "../fs/files.ts";
import { Jobserver } from "../jobserver.ts";
import { ObservationStore } from "../observe/observations.ts";
import { join } from "../posix.ts";
import { CommandFailed } from "../process/processes.ts";
import { JOB_FOLDER } from "../queue/jail.ts";
import type { Answer } from "../queue/protocol.ts";
import { redactUrl } from "../secrets.ts";
import { reading } from "../transaction/read.ts";
import { transact } from "../transaction/transaction.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

/** The build has asked for something that only the client can resolve. */
class Unanswered extends RsError {}

/** On a worker, inside a job's jail: builds one package in a root that holds what the client has sent. */
export async function buildForClient(
  given: BuildContext,
  options: ResolverOptions,
  order: BuildOrder,
): Promise<Partial<Answer<BuildResult>>> {
  const { oid } = order.blueprint;
  const jobs = navigator.hardwareConcurrency;
  const context = { ...given, ignore: order.ignore, jobs, jobserver: new Jobserver(jobs) };
  const { root } = context.layout;
  if (order.packages.length > 0) await placePackages(context, order.packages);
  await using resolver = await openResolver({ ...context, jobs: given.jobs }, options);
  let blueprint: Blueprint;
  try {
    blueprint = await revive(resolver, order);
  } catch (error) {
    return { declined: `a worker cannot load its recipe: ${messageOf(error)}` };
  }
  const needs = new Set<string>();
  const providers: RequestResolver = {
    async resolve(request, { store }): Promise<Resolution> {
      const answer = order.answers[redactUrl(request)];
      if (answer && "identity" in answer) return { kind: "system", identity: answer.identity };
      const [pkg] = answer ? store.ledger.named(answer.name) : [];
      if (pkg) return { kind: "package", pkg };
      needs.add(request);
      // Its other requests of the moment are to be in the same answer.
      await new Promise((resolve) => setTimeout(resolve, 10));
      throw new Unanswered("not-found", `${request} is for the client to resolve`);
    },
    isMet: () => Promise.resolve(true),
    bindsLate: () => true,
    findRecipe: () => Promise.resolve(undefined),
    forTools: () => Promise.reject(new RsError("unsupported", "A worker has no tools root")),
  };
  const requests = [{ text: blueprint.name, blueprint }];
  const failure = await install({ ...context, keepBuildDeps: true }, { command: `install ${oid}`, requests, providers })
    .then(() => undefined, (error) => toRsError(error, `build ${oid}`));
  // A full disk is this worker's trouble, and no fault of the recipe's.
  if (failure?.code === "io") throw failure;
  if (failure && !(failure instanceof Unanswered)) {
    const { code, message, details: { hint, output, log }, cause } = failure;
    return {
      result: {
        root,
        failure: {
          code,
          message,
          details: { hint, output, log },
          exit: cause instanceof CommandFailed ? cause.exit.code : undefined,
        },
      },
    };
  }
  const built = await reading(context, ({ ledger, pool }) => {
    const pkg = ledger.find(oid);
    if (!pkg?.build) return;
    copyNode(pool.locate(pkg).file, `${JOB_FOLDER}/built.rs`);
    const { name, version, digest, needs } = pkg;
    const observations = new ObservationStore(context.layout).get(pkg.build.observed);
    return {
      oid,
      name,
      version,
      digest,
      needs,
      build: { ...pkg.build, remote: { passEnv: blueprint.passEnv } },
      observations,
    };
  });
  return { built, result: { root, ...failure && { needs: [...needs].sort() } } };
}

async function placePackages(context: BuildContext, packages: PendingPackage[]): Promise<void> {
  await transact(context, "receive", async (transaction) => {
    const queue = new InstallQueue(transaction);
    for (const pkg of packages) transaction.store.pool.add(pkg, `${JOB_FOLDER}/packages/${pkg.digest}.rs`, "link");
    await Promise.all(packages.map((pkg) => queue.add(pkg)));
  });
}

async function revive(
  resolver: Resolver,
  { blueprint: given, recipe, source: { identity, isFile, top } }: BuildOrder,
): Promise<Blueprint> {
  const { context } = resolver;
  const source: Source = {
    isFile,
    identify: () => Promise.resolve(identity),
    unpack(_, into): Promise<string> {
      copyTree(`${JOB_FOLDER}/folders/0/source`, into);
      return Promise.resolve(join(into, top));
    },
  };
  const portable = recipe as PortableRecipe;
  const loaded = await fromPortable(portable, given.name, resolver.options);
  const maker = resolver.providers.find(({ name, revive }) => name === given.provider && revive);
  const blueprint = maker
    ? await reading(context, (store) => maker.revive!(portable.provided, loaded, source, store))
    : toBlueprint(context, { ...loaded, ...given, source });
  // Its steps add to the very notes that it was made with.
  return { ...blueprint, ...given, source, notes: Object.assign(blueprint.notes, given.notes) };
}
