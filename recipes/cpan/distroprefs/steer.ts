import type { DefaultStep, Style, StyleContext } from "../../../core/dsl/styles/style.ts";
import { quote } from "../../../core/process/quote.ts";
import type { Cpan } from "../cpan.ts";
import { type Phase, type Prereqs, prerequisitesOf, readMeta } from "../meta.ts";
import { beyondCore } from "../prerequisites.ts";
import type { Prerequisite } from "../request.ts";

type StepName = "configure" | "make" | "makeInstall" | "test";

/** What a preference changes in the CPAN style. It is plain data, and part of the build's key. */
export interface Settings {
  /** Shell text to add to each step's command. */
  args?: { [step in StepName]?: string };
  env?: { [step in StepName]?: Record<string, string> };
  /** More than the distribution declares. */
  prereqs?: Prereqs;
  /** The optional features in its META that are wanted. */
  features?: string[];
  /** Shell text in place of `make`. */
  make?: string;
  /** The same, for the install alone. */
  installMake?: string;
  /** Which of `Makefile.PL` and `Build.PL` to try first. */
  installer?: string;
}

// These tie a build to the root, so a preference adds to them, after this separator.
const JOINED = new Map([["PERL5LIB", ":"], ["PERL5OPT", " "], ["PERL_MM_OPT", " "], ["PERL_MB_OPT", " "]]);

/** The CPAN style under a preference's settings. `label` names the preference in warnings. */
export function steer(cpan: Cpan, style: Style, settings: Settings, label: string): Style {
  const stepEnv: NonNullable<Style["stepEnv"]> = {};

  async function need({ buildEnv, source }: StyleContext, phase: Phase): Promise<void> {
    const added = await addedPrerequisites(cpan, source, settings, label, [phase]);
    await buildEnv.need(await beyondCore(cpan, added), phase === "runtime");
  }

  function steered(name: StepName): DefaultStep {
    const make = (name === "makeInstall" ? settings.installMake : undefined) ?? settings.make;
    const more = settings.args?.[name];
    return (step, args, entry) => {
      function run(program: string, ...rest: string[]): Promise<void> {
        const other = program === "make" ? make : undefined;
        if (!other && !more) return step.run(program, ...rest);
        const line = [other ?? quote(program), ...rest.map(quote), more ?? []].flat().join(" ");
        return step.buildEnv.run(["sh", "-c", line], { cwd: step.dir, shown: line });
      }
      const runParallel: StyleContext["runParallel"] = make || more
        ? ([program, ...rest]) => run(program, ...rest)
        : step.runParallel;
      return style[name]!({ ...step, run, runParallel }, args, entry);
    };
  }

  return {
    ...style,
    stepEnv,
    configure: steered("configure"),
    make: steered("make"),
    makeInstall: steered("makeInstall"),
    test: steered("test"),

    prepare(step): void {
      style.prepare?.(step);
      const { buildEnv: { env }, layout: { destdir } } = step;
      for (const [stepName, variables] of Object.entries(settings.env ?? {})) {
        stepEnv[stepName] = Object.fromEntries(
          Object.entries(variables).map(([name, value]) => [
            name,
            JOINED.has(name) ? [env[name], value].filter(Boolean).join(JOINED.get(name)) : value,
          ]),
        );
      }
      if (!destdir) return;
      // A `commandline` knows nothing of DESTDIR, and neither installer takes it from the environment.
      stepEnv.makeInstall = {
        ...stepEnv.makeInstall,
        MAKEFLAGS: `DESTDIR=${destdir.replace(/[\s\\]/g, "\\$&")}`,
        PERL_MB_OPT: `${env.PERL_MB_OPT} --destdir ${quote(destdir)}`,
      };
    },

    async before(step, entry): Promise<void> {
      await Promise.all([style.before?.(step, entry), need(step, "configure")]);
    },

    async configured(step): Promise<void> {
      await Promise.all([style.configured?.(step), need(step, "runtime"), need(step, "build")]);
    },

    async beforeTest(step): Promise<void> {
      await Promise.all([style.beforeTest?.(step), need(step, "test")]);
    },
  };
}

/** What `depends` and `features` add to some phases of the distribution unpacked at `top`. */
export async function addedPrerequisites(
  cpan: Cpan,
  top: string,
  { prereqs, features = [] }: Settings,
  label: string,
  phases: Phase[],
): Promise<Prerequisite[]> {
  const offered = features.length > 0 ? (await readMeta(top, "META"))?.features ?? {} : {};
  for (const name of features.filter((name) => !Object.hasOwn(offered, name))) {
    cpan.warn(`${label} asks for the feature ${name}, which the distribution does not have`);
  }
  return [prereqs, ...features.map((name) => offered[name])].flatMap((table) => prerequisitesOf(table, phases));
}
