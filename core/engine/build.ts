import { demandChroot, demandProgram } from "../capture/chroot.ts";
import { checkAborted, toRsError } from "../error.ts";
import { refuseColon } from "../layout.ts";
import type { Package } from "../ledger/records.ts";
import { WrapperInPackage } from "../toolchain/ccache.ts";
import { isApart } from "../toolchain/sysroot.ts";
import type { Blueprint } from "./blueprint.ts";
import { resume } from "./checkpoint.ts";
import { keepOnlyDeclared } from "./clean_room.ts";
import type { Engine } from "./engine.ts";
import type { GraphNode } from "./graph_node.ts";
import { Job } from "./job.ts";
import type { Keys } from "./keys.ts";
import { requireLibc } from "./libc.ts";
import { obtainPatch } from "./patches.ts";
import { Slot } from "./slot.ts";

/** Builds a blueprint, puts its package in the root, and tests it there. */
export async function build(engine: Engine, node: GraphNode, blueprint: Blueprint, keys: Keys): Promise<Package> {
  const { graph, context, downloads } = engine;
  // It would find none of them, and might quietly do without.
  if (blueprint.depends.length + blueprint.buildDepends.length > 0 || blueprint.readDependencies) {
    refuseColon(context.layout);
  }
  await Promise.all([
    graph.require(node, blueprint.depends, true),
    isApart(context) && blueprint.buildDepends.length > 0
      ? import("./tools_root.ts").then(({ requireTools }) => requireTools(engine, node, blueprint))
      : graph.require(node, blueprint.buildDepends, false),
    (context.target || context.bootstrap || context.chroot) && requireLibc(engine, node, blueprint),
    engine.fetching(blueprint, () => downloads.run(() => blueprint.source.fetch?.(engine))),
    ...blueprint.patches.map((patch) => downloads.run(() => obtainPatch(context, patch))),
  ]);
  await keepOnlyDeclared(engine, node);
  const capturer = await engine.capturer();
  if (context.chroot) {
    await demandChroot(context.layout, capturer.launcher);
    demandProgram(context.layout.root, "/bin/sh");
  }
  async function attempt(mayRetry: boolean): Promise<Package | undefined> {
    await using slot = new Slot(context.jobserver, () => node.priority);
    await slot.take();
    checkAborted(context.signal);
    const resumed = context.resume && mayRetry ? await resume(engine, node, blueprint, keys) : undefined;
    await using job = await Job.start(engine, node, blueprint, slot, capturer, resumed);
    try {
      const pkg = await job.run(keys);
      context.emit({ type: "installed", oid: pkg.oid, from: "build" });
      return pkg;
    } catch (thrown) {
      const lacked = mayRetry ? await job.findLatecomer(thrown) : undefined;
      if (thrown instanceof WrapperInPackage) node.avoidsCcache = true;
      const reason = thrown instanceof WrapperInPackage
        ? thrown.message
        : lacked && `an earlier request has brought ${lacked}`;
      if (reason) return void context.emit({ type: "rebuild", oid: blueprint.oid, reason });
      const error = job.blame(toRsError(thrown, `build ${blueprint.oid}`, "build"));
      await job.leaveCheckpoint(error, keys).catch(() => {});
      context.emit({ type: "stopped", oid: blueprint.oid });
      await job.debug(error);
      throw error;
    }
  }
  for (let isFirst = true;; isFirst = false) {
    const pkg = await attempt(isFirst);
    if (pkg) return pkg;
  }
}
