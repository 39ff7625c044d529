import { destdirArgs, firstFile, jobsFlag, type Style, type StyleContext } from "../../core/dsl/styles/style.ts";
import type { Entry } from "../../core/dsl/types.ts";
import { RsError } from "../../core/error.ts";
import { disk } from "../../core/fs/disk.ts";
import { copyTree, isFolder, removeTree, replaceFile } from "../../core/fs/files.ts";
import { CommandFailed } from "../../core/process/processes.ts";
import { setBuildVariables } from "./build_variables.ts";
import type { Cpan } from "./cpan.ts";
import { makeBlib, placeFiles, type Placement } from "./file_install.ts";
import { peek } from "./inspect.ts";
import { type MakePlan, planInstall, planMake } from "./makemaker_shortcuts.ts";
import { type Meta, type Phase, type Prereqs, prerequisitesOf, readMeta } from "./meta.ts";
import { explainMissingCore, type Perl } from "./perl.ts";
import { PERL } from "./planned_perl.ts";
import { beyondCore, configuredPrereqs, configureNeeds, installersOf } from "./prerequisites.ts";
import { type Prerequisite, requestFor } from "./request.ts";
import { planStaticInstall, type StaticInstall, trustStaticInstall } from "./static_install.ts";
import { chooseMakeTrace } from "./tracing.ts";

// With any of these, a recipe expects the distribution's own installer to have run.
const STEERING = [
  "preConfigure",
  "configure",
  "postConfigure",
  "make",
  "postMake",
  "makeInstall",
  "postMakeInstall",
  "test",
  "env",
  "answers",
] as const;

const MAY_SKIP =
  "# If the Makefile proves that make or its install only copies, rs copies instead. --no-shortcuts never does.";

/** The default steps of one distribution's build. Under a preference, it takes no shortcuts. */
export function cpanStyle(cpan: Cpan, entry: Entry, preference?: { installer?: string }): Style {
  const { perl, options, context } = cpan;
  const plain = !preference && !options.noShortcuts && !options.manPages &&
    STEERING.every((key) => entry[key] === undefined);
  let meta: Meta | undefined;
  let prereqs: Prereqs | undefined;
  /** Set if no installer has to run. */
  let staticInstall: StaticInstall | undefined;
  /** Set if the shortcuts past make apply to the Makefile that has been written. */
  let plan: MakePlan | undefined;
  /** Set once the install is known to be nothing but copying these. */
  let files: Placement[] | undefined;
  const skipsMake = (): boolean => staticInstall !== undefined || plan?.copy !== undefined;

  async function need({ buildEnv }: StyleContext, prerequisites: Prerequisite[], runtime: boolean): Promise<void> {
    await buildEnv.need(await beyondCore(cpan, prerequisites), runtime);
  }

  function wanted({ source }: StyleContext, phase: Phase): Prerequisite[] {
    // An old Module::Install asked for whichever MakeMaker its author had.
    const overstated = firstFile(source, "inc/Module/Install.pm");
    return prerequisitesOf(prereqs, [phase]).filter(({ module }) => !overstated || module !== "ExtUtils::MakeMaker");
  }

  function installersFor({ source, buildEnv }: StyleContext): string[] {
    const usual = installersOf(source, meta, buildEnv.blueprint.name);
    return usual[1] && usual[1] === preference?.installer ? usual.toReversed() : usual;
  }

  function configureNeedsFor(step: StyleContext): Prerequisite[] {
    const { source, buildEnv: { blueprint: { name } } } = step;
    const [first] = installersFor(step);
    if (first === installersOf(source, meta, name)[0]) return configureNeeds(source, meta, name);
    // What the installer of the author's choice implies does not hold for the other.
    const implied = first === "Build.PL" ? [{ module: "Module::Build", range: [] }] : [];
    return [...prerequisitesOf(meta?.prereqs, ["configure"]), ...implied];
  }

  const builder = (step: StyleContext): string[] => usesBuild(step) ? [perl.path, "./Build"] : ["make"];

  return {
    // An installer may ask the same question for ever.
    timeouts: { configure: 600, make: 7200, makeInstall: 1800, test: 7200 },
    links: ({ layout: { place }, buildEnv }) =>
      [...buildEnv.blueprint.depends, ...buildEnv.blueprint.buildDepends].some((request) => request !== PERL) ||
      isFolder(`${place}/lib`) && disk.list(`${place}/lib/`).some(({ name }) => /\.(so|a|dylib)\b/.test(name)),
    prepare: (step) => setBuildVariables(cpan, step),

    async before(step): Promise<void> {
      meta = await readMeta(step.source, "META");
      step.buildEnv.env.PERL_USE_UNSAFE_INC ??= meta?.unsafeInc ?? "1";
      staticInstall = plain ? await planStaticInstall(cpan, step.source, meta) : undefined;
      const { blueprint } = step.buildEnv;
      // Carton's snapshots leave out what such an installer needs, so it cannot be run.
      if (!staticInstall && meta?.staticInstall && await cpan.project?.lacksAny(configureNeedsFor(step), blueprint)) {
        staticInstall = trustStaticInstall(cpan, step.source, meta);
        if (staticInstall) {
          blueprint.unrepeatable = "the snapshot lacks what its installer needs, so its files were only copied";
        }
      }
      files = staticInstall?.files;
      // One that a release shipped describes its author's machine.
      removeMymeta(step);
      if (!staticInstall) await need(step, configureNeedsFor(step), false);
    },

    async configure(step, args): Promise<void> {
      const { buildEnv } = step;
      if (staticInstall) return buildEnv.log("A static install: nothing to configure or make.\n");
      const installers = installersFor(step);
      if (installers.length === 0) throw new RsError("build", "it has no Makefile.PL or Build.PL");
      // A server runs, and rs copies, with the rights of rs and outside any sandbox.
      const mayShorten = plain && installers[0] === "Makefile.PL" && !context.sandbox && !buildEnv.blueprint.pure &&
        !context.compileAs;
      if (mayShorten) buildEnv.previewed?.push(MAY_SKIP);
      if (!mayShorten || buildEnv.previewed) return await runInstallers(cpan, step, installers, args);
      // A server sees the whole root, so it cannot work for a build that must not.
      const isServed = !buildEnv.tools.supervisor?.isolates && await configureInServer(cpan, perl, step);
      if (!isServed) await runInstallers(cpan, step, installers, args);
      if (!usesBuild(step)) plan = await planMake(step, perl);
      if (plan?.copy) buildEnv.log("A stock Makefile that compiles nothing: make is not needed.\n");
    },

    async configured(step): Promise<void> {
      prereqs = staticInstall ? meta?.prereqs : await configuredPrereqs(step.dir, meta);
      for (const { module } of prerequisitesOf(prereqs, ["configure", "build", "test", "runtime"])) {
        cpan.prerequisites.get(step.buildEnv.blueprint.name)?.add(module);
      }
      for (const relation of ["recommends", "suggests"] as const) {
        const requests = prerequisitesOf(prereqs, ["runtime"], relation).map(requestFor);
        if (requests.length > 0) step.buildEnv.blueprint.notes[relation] = JSON.stringify(requests);
      }
      // META 1 has no test phase, so its test prerequisites are among these.
      const runtime = await beyondCore(cpan, wanted(step, "runtime"));
      const build = await beyondCore(cpan, skipsMake() ? [] : wanted(step, "build"));
      // Both are asked for at once, since one may bring an unindexed module that the other names.
      await Promise.all([step.buildEnv.need(runtime, true), step.buildEnv.need(build, false)]);
    },

    async make(step, args): Promise<void> {
      if (plan?.copy) files = await plan.copy();
      if (skipsMake()) return;
      await plan?.start();
      const how = { cwd: step.dir, trace: chooseMakeTrace(step, plan !== undefined) };
      const run = (...argv: string[]): Promise<void> => how.trace ? step.buildEnv.run(argv, how) : step.run(...argv);
      if (usesBuild(step) || step.buildEnv.context.jobs === 1) await run(...builder(step), ...args);
      else {
        // Not every distribution's rules are safe in parallel.
        await step.runParallel(["make", jobsFlag(step), ...args], how.trace).catch((error) =>
          error instanceof CommandFailed ? run("make", ...args) : Promise.reject(error)
        );
      }
      files = plan && await planInstall(step, perl);
      if (files) step.buildEnv.log("A stock install: rs copies blib itself.\n");
    },

    stage(): ((prefix: string) => void) | undefined {
      const known = files;
      return known && ((prefix) => placeFiles(known, prefix));
    },

    makeInstall(step, args): Promise<void> {
      const { destdir } = step.layout;
      const where = usesBuild(step) ? destdir ? ["--destdir", destdir] : [] : destdirArgs(step);
      return step.run(...builder(step), "install", ...where, ...args);
    },

    beforeTest: (step) =>
      need(step, [
        ...staticInstall?.tests?.length ? configureNeedsFor(step) : [],
        ...skipsMake() ? wanted(step, "build") : [],
        ...wanted(step, "test"),
      ], false),

    async test(step, args): Promise<void> {
      if (!entry.answers?.test) step.buildEnv.env.NONINTERACTIVE_TESTING ??= "1";
      if (staticInstall) return await testStaticInstall(cpan, step, staticInstall);
      if (firstFile(step.dir, "Makefile", "Build")) return await step.run(...builder(step), "test", ...args);
      await testStaticInstall(cpan, step, { files: [] });
    },
  };
}

const PROVE =
  "my $app = App::Prove->new; $app->harness($ENV{HARNESS_SUBCLASS}); $app->process_args(@ARGV); exit !$app->run";
/** What a stock `make test` runs. */
const TEST_HARNESS = "undef *Test::Harness::Switches; test_harness(0, 'blib/lib', 'blib/arch')";

/** Runs the tests of a distribution that has not been built, as its own installer would. */
async function testStaticInstall(cpan: Cpan, step: StyleContext, { files, tests }: StaticInstall): Promise<void> {
  const { buildEnv, dir } = step;
  const { path } = cpan.perl;
  if (tests ? tests.length === 0 : !isFolder(`${dir}/t`)) return buildEnv.log("No tests defined.\n");
  // Tests may read the Makefile or MYMETA.
  if (tests) await runInstallers(cpan, step, ["Makefile.PL"], []);
  makeBlib(files, dir);
  buildEnv.share(`${dir}/blib`);
  if (!tests) return await step.run(path, "-MApp::Prove", "-e", PROVE, "--", "--norc", "--blib", "--recurse", "t");
  buildEnv.env.PERL_DL_NONLAZY = "1";
  try {
    await step.run(path, "-MExtUtils::Command::MM", "-MTest::Harness", "-e", TEST_HARNESS, ...tests);
  } finally {
    // A test report then lists the prerequisites that were installed, which are META's.
    removeMymeta(step);
  }
}

function usesBuild({ dir }: StyleContext): boolean {
  return firstFile(dir, "Build") !== undefined &&
    (isFolder(`${dir}/_build`) || !firstFile(dir, "Makefile") || !!firstFile(dir, "_build_params"));
}

function removeMymeta({ source }: StyleContext): void {
  for (const name of ["MYMETA.json", "MYMETA.yml"]) removeTree(`${source}/${name}`);
}

/** Runs installers until one succeeds. */
async function runInstallers(
  { perl, library }: Cpan,
  step: StyleContext,
  installers: string[],
  args: readonly string[],
): Promise<void> {
  for (const installer of installers) {
    try {
      await step.run(perl.path, installer, ...args);
      const made = installer === "Build.PL" ? "Build" : "Makefile";
      // The later steps of a preview have to know which it would have been.
      if (step.buildEnv.previewed) replaceFile(`${step.dir}/${made}`, "");
      if (firstFile(step.dir, made)) return;
      throw new RsError("build", `${installer} wrote no ${made}`);
    } catch (error) {
      const failed = error instanceof CommandFailed || error instanceof RsError && error.code === "build";
      if (!failed) throw error;
      if (installer === installers.at(-1)) {
        const module = "ExtUtils::MakeMaker";
        const lacking = installer === "Makefile.PL" && !library.onSystem(module) && !library.onDisk(module);
        throw lacking && explainMissingCore(perl, module) || error;
      }
      removeTree(`${step.dir}/Build`);
    }
  }
}

/**
 * Runs Makefile.PL in a perl that has MakeMaker loaded. If that does not succeed, the source is as it was before, and
 * an ordinary run has to decide.
 */
async function configureInServer(cpan: Cpan, perl: Perl, step: StyleContext): Promise<boolean> {
  const { buildEnv, dir } = step;
  const { source, patches } = buildEnv.blueprint;
  const restorable = patches.length === 0 && dir === buildEnv.top && buildEnv.folders().length === 1;
  const served = restorable ? await (await cpan.servers(perl)).configure(buildEnv, dir) : "declined";
  if (served === "failed") {
    removeTree(dir);
    await peek(cpan, source, (top) => copyTree(top, dir));
    removeMymeta(step);
  }
  return served === "configured";
}
