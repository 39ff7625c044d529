import { disk } from "../disk/disk.ts";
import { createFile, removeTree } from "../disk/files.ts";
import type { Rehearsal, Workplace } from "../results.ts";
import type { Blueprint, Steps } from "./blueprint.ts";
import { BUILD_LOCK, newBuildFolder } from "./home.ts";
import { Processes } from "./processes.ts";
import type { BuildContext } from "./settings.ts";
import { Site } from "./site.ts";

/** Unpacks and patches a source as a build would, and leaves it there for a person to work in. */
export function look(context: BuildContext, blueprint: Blueprint): Promise<Workplace> {
  return visit(context, blueprint, true, (site) => Promise.resolve(site.workplace()));
}

/** The commands that a build would run. None is run, so a step that is a function can only be shown as it is written. */
export function rehearse(context: BuildContext, blueprint: Blueprint): Promise<Rehearsal> {
  return visit(
    { ...context, emit: () => {}, review: undefined },
    blueprint,
    false,
    async (site, { build, install, test }) => {
      const steps: Rehearsal["steps"] = [];
      for (
        const [phase, list] of [["build", build], ["install", install], ["test", context.test ? test : []]] as const
      ) {
        for (const step of list) {
          const commands = site.rehearsed = [] as string[];
          if (step.code) commands.push(step.code);
          else if (step.stage?.()) commands.push("# rs copies the files itself");
          else await site.perform([step], { name: phase });
          if (commands.length > 0) steps.push({ step: step.name, commands });
        }
      }
      const inherited = Deno.env.toObject();
      const env = Object.fromEntries(Object.entries(site.env).filter(([name, value]) => inherited[name] !== value));
      const { oid, depends, buildDepends, patches } = blueprint;
      return { oid, depends, buildDepends, patches, env, steps };
    },
  );
}

async function visit<T>(
  context: BuildContext,
  blueprint: Blueprint,
  keep: boolean,
  use: (site: Site, steps: Steps) => Promise<T>,
): Promise<T> {
  await using processes = new Processes();
  const folder = newBuildFolder(context.compileIn, blueprint.oid);
  let done = false;
  try {
    createFile(`${folder}/${BUILD_LOCK}`, "");
    disk.mkdir(`${folder}/tmp`);
    const log = { tail: "", heading: (): void => {}, write: (): void => {} };
    const site = new Site(context, blueprint, folder, { processes, log, require: () => Promise.resolve() });
    const result = await use(site, await site.prepare());
    done = true;
    return result;
  } finally {
    if (!keep || !done) removeTree(folder);
  }
}
