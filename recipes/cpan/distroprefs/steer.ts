import { quote } from "../../../core/engine/quote.ts";
import type { Bench, Default, Style } from "../../styles/style.ts";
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

  async function need({ site, source }: Bench, phase: Phase): Promise<void> {
    const added = await addedPrerequisites(cpan, source, settings, label, [phase]);
    await site.need(await beyondCore(cpan, added), phase === "runtime");
  }

  function steered(step: StepName): Default {
    const make = (step === "makeInstall" ? settings.installMake : undefined) ?? settings.make;
    const more = settings.args?.[step];
    return (bench, args, entry) => {
      function run(program: string, ...rest: string[]): Promise<void> {
        const other = program === "make" ? make : undefined;
        if (!other && !more) return bench.run(program, ...rest);
        const line = [other ?? quote(program), ...rest.map(quote), more ?? []].flat().join(" ");
        return bench.site.run(["sh", "-c", line], { cwd: bench.dir, shown: line });
      }
      return style[step]!({ ...bench, run }, args, entry);
    };
  }

  return {
    ...style,
    stepEnv,
    configure: steered("configure"),
    make: steered("make"),
    makeInstall: steered("makeInstall"),
    test: steered("test"),

    prepare(bench): void {
      style.prepare?.(bench);
      const { site: { env }, layout: { destdir } } = bench;
      for (const [step, variables] of Object.entries(settings.env ?? {})) {
        stepEnv[step] = Object.fromEntries(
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

    async before(bench, entry): Promise<void> {
      await Promise.all([style.before?.(bench, entry), need(bench, "configure")]);
    },

    async configured(bench): Promise<void> {
      await Promise.all([style.configured?.(bench), need(bench, "runtime"), need(bench, "build")]);
    },

    async beforeTest(bench): Promise<void> {
      await Promise.all([style.beforeTest?.(bench), need(bench, "test")]);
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
