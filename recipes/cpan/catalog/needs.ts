import type { Blueprint, BuildSteps } from "../../../core/engine/blueprint.ts";
import type { BuildEnvironment } from "../../../core/engine/build_environment.ts";
import type { Cpan } from "../cpan.ts";
import { peek } from "../inspect.ts";
import { type Phase, prerequisitesOf, readMeta } from "../meta.ts";
import { beyondCore, configuredPrereqs } from "../prerequisites.ts";

/** Whether a distribution may need more than its META declares. */
export function isDynamic(cpan: Cpan, { source, patches }: Blueprint): Promise<boolean> {
  return peek(cpan, source, async (top) => {
    const meta = await readMeta(top, "META");
    return !meta || meta.dynamic && !meta.staticInstall || patches.length > 0;
  });
}

/** A build that ends once it is configured, installs no file, and adds all that the real one would need to `found`. */
export function configureOnly(cpan: Cpan, blueprint: Blueprint, found: string[]): Blueprint {
  const phases: Phase[] = cpan.context.test ? ["runtime", "build", "test"] : ["runtime", "build"];

  async function plan(buildEnv: BuildEnvironment): Promise<BuildSteps> {
    const install = buildEnv.need.bind(buildEnv);
    buildEnv.need = (requests, runtime) => {
      found.push(...requests);
      // What configure asks for is its result, and only later steps would use it.
      return buildEnv.step === "configure" ? Promise.resolve() : install(requests, runtime);
    };
    async function run(): Promise<void> {
      const prereqs = await configuredPrereqs(buildEnv.dir, await readMeta(buildEnv.dir, "META"));
      found.push(...await beyondCore(cpan, prerequisitesOf(prereqs, phases)));
    }
    const { build } = await blueprint.plan(buildEnv);
    const first = build.slice(0, build.findIndex(({ name }) => name === "configure") + 1);
    return { build: [...first, { name: "prerequisites", run }], install: [], test: [] };
  }

  // With an oid of its own it leaves the real build's log alone, and with no fingerprint it is never cached.
  return { ...blueprint, oid: `${blueprint.oid}+configure`, fingerprint: undefined, hasTest: false, plan };
}
