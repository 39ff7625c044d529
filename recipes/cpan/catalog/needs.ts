import type { Blueprint, BuildSteps } from "../../../core/engine/blueprint.ts";
import type { BuildEnvironment } from "../../../core/engine/build_environment.ts";
import type { Cpan } from "../cpan.ts";
import { peek } from "../inspect.ts";
import { type Prereqs, readMeta } from "../meta.ts";
import { configuredPrereqs } from "../prerequisites.ts";

/** Whether a distribution may need more than its META declares. */
export function isDynamic(cpan: Cpan, { source, patches }: Blueprint): Promise<boolean> {
  return peek(cpan, source, async (top) => {
    const meta = await readMeta(top, "META");
    return !meta || meta.dynamic && !meta.staticInstall || patches.length > 0;
  });
}

/** What a build that only configures reports. */
export interface ConfigureObserver {
  /** The build has asked for these. */
  onRequests?(requests: string[]): void;
  /** The installer has run in a folder. */
  onConfigured(prereqs: Prereqs | undefined, folder: string): void | Promise<void>;
}

/** A build that ends once it is configured, and installs no file. */
export function configureOnly(blueprint: Blueprint, observer: ConfigureObserver): Blueprint {
  async function plan(buildEnv: BuildEnvironment): Promise<BuildSteps> {
    const install = buildEnv.need.bind(buildEnv);
    buildEnv.need = (requests, runtime) => {
      observer.onRequests?.(requests);
      // What configure asks for is its result, and only later steps would use it.
      return buildEnv.step === "configure" ? Promise.resolve() : install(requests, runtime);
    };
    async function run(): Promise<void> {
      const prereqs = await configuredPrereqs(buildEnv.dir, await readMeta(buildEnv.dir, "META"));
      await observer.onConfigured(prereqs, buildEnv.dir);
    }
    const { build } = await blueprint.plan(buildEnv);
    const first = build.slice(0, build.findIndex(({ name }) => name === "configure") + 1);
    return { build: [...first, { name: "prerequisites", run }], install: [], test: [] };
  }

  // With an oid of its own it leaves the real build's log alone, and with no fingerprint it is never cached.
  return { ...blueprint, oid: `${blueprint.oid}+configure`, fingerprint: undefined, hasTest: false, plan };
}
