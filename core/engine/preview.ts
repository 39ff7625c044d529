import type { BuildContext } from "../context.ts";
import { disk } from "../fs/disk.ts";
import { createFile, removeTree } from "../fs/files.ts";
import { BUILD_LOCK, newBuildFolder } from "../fs/home.ts";
import { Processes } from "../process/processes.ts";
import type { BuildPreview, Workplace } from "../results.ts";
import type { Blueprint, BuildSteps } from "./blueprint.ts";
import { BuildEnvironment } from "./build_environment.ts";
import { namePatch } from "./patches.ts";

/** Unpacks and patches a source as a build would, and leaves it there for a person to work in. */
export function look(context: BuildContext, blueprint: Blueprint): Promise<Workplace> {
  return visit(context, blueprint, true, (buildEnv) => Promise.resolve(buildEnv.workplace()));
}

/** The commands that a build would run. None is run, so a step that is a function can only be shown as it is written. */
export function previewBuild(context: BuildContext, blueprint: Blueprint): Promise<BuildPreview> {
  return visit(
    { ...context, emit: () => {}, review: undefined },
    blueprint,
    false,
    async (buildEnv, { build, install, test }) => {
      const steps: BuildPreview["steps"] = [];
      for (
        const [phase, list] of [["build", build], ["install", install], ["test", context.test ? test : []]] as const
      ) {
        for (const step of list) {
          const commands = buildEnv.previewed = [] as string[];
          if (step.code) commands.push(step.code);
          else if (step.stage?.()) commands.push("# rs copies the files itself");
          else await buildEnv.runSteps([step], { name: phase });
          if (commands.length > 0) steps.push({ step: step.name, commands });
        }
      }
      const inherited = Deno.env.toObject();
      const env = Object.fromEntries(Object.entries(buildEnv.env).filter(([name, value]) => inherited[name] !== value));
      const { oid, depends, buildDepends, patches } = blueprint;
      return { oid, depends, buildDepends, patches: patches.map(namePatch), env, steps };
    },
  );
}

async function visit<T>(
  context: BuildContext,
  blueprint: Blueprint,
  keep: boolean,
  use: (buildEnv: BuildEnvironment, steps: BuildSteps) => Promise<T>,
): Promise<T> {
  await using processes = new Processes();
  const folder = newBuildFolder(context.compileIn, blueprint.oid);
  let done = false;
  try {
    createFile(`${folder}/${BUILD_LOCK}`, "");
    disk.mkdir(`${folder}/tmp`);
    const log = { tail: "", heading: (): void => {}, write: (): void => {} };
    const buildEnv = new BuildEnvironment(context, blueprint, folder, {
      processes,
      log,
      require: () => Promise.resolve(),
    });
    const result = await use(buildEnv, await buildEnv.prepare());
    done = true;
    return result;
  } finally {
    if (!keep || !done) removeTree(folder);
  }
}
