import { destdirArgs, firstFile, jobsFlag, type Style, type StyleContext } from "../../core/dsl/styles/style.ts";
import type { Entry } from "../../core/dsl/types.ts";
import { CommandFailed } from "../../core/engine/build_environment.ts";
import { RsError } from "../../core/error.ts";
import { disk } from "../../core/fs/disk.ts";
import { isFolder, removeTree, replaceFile } from "../../core/fs/files.ts";
import { dirname } from "../../core/posix.ts";
import type { Cpan } from "./cpan.ts";
import { makeBlib, placeFiles, type Placement } from "./file_install.ts";
import type { Configured } from "./makemaker_servers.ts";
import { type Meta, type Phase, type Prereqs, prerequisitesOf, readMeta } from "./meta.ts";
import { beyondCore, configuredPrereqs, configureNeeds, installersOf } from "./prerequisites.ts";
import { type Prerequisite, requestFor } from "./request.ts";
import { staticInstall } from "./static_install.ts";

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
  /** Set when the install is known to be nothing but copying these. */
  let files: Placement[] | undefined;
  let served: Configured | undefined;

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
      buildEnv.blueprint.depends.length + buildEnv.blueprint.buildDepends.length > 0 ||
      isFolder(`${place}/lib`) && disk.list(`${place}/lib/`).some(({ name }) => /\.(so|a|dylib)\b/.test(name)),
    prepare: (step) => prepareEnvironment(cpan, step),

    async before(step): Promise<void> {
      meta = await readMeta(step.source, "META");
      step.buildEnv.env.PERL_USE_UNSAFE_INC ??= meta?.unsafeInc ?? "1";
      files = plain ? staticInstall(perl, step.source, meta) : undefined;
      // One that a release shipped describes its author's machine.
      for (const name of ["MYMETA.json", "MYMETA.yml"]) removeTree(`${step.source}/${name}`);
      if (!files) await need(step, configureNeedsFor(step), false);
    },

    async configure(step, args): Promise<void> {
      if (files) return step.buildEnv.log("A static install: nothing to configure or make.\n");
      const installers = installersFor(step);
      if (installers.length === 0) throw new RsError("build", "it has no Makefile.PL or Build.PL");
      // A server runs as rs does, and outside any sandbox.
      const servable = plain && installers[0] === "Makefile.PL" && !context.sandbox && !context.compileAs;
      if (servable) step.buildEnv.previewed?.push(MAY_SKIP);
      served = servable && !step.buildEnv.previewed
        ? await (await cpan.servers()).configure(step.buildEnv, step.dir)
        : undefined;
      if ((files = served?.files)) step.buildEnv.log("A stock Makefile that compiles nothing: make is not needed.\n");
      if (served) return;
      for (const installer of installers) {
        try {
          await step.run(perl.path, installer, ...args);
          const made = installer === "Build.PL" ? "Build" : "Makefile";
          // The later steps of a rehearsal have to know which it would have been.
          if (step.buildEnv.previewed) replaceFile(`${step.dir}/${made}`, "");
          if (firstFile(step.dir, made)) return;
          throw new RsError("build", `${installer} wrote no ${made}`);
        } catch (error) {
          const failed = error instanceof CommandFailed || error instanceof RsError && error.code === "build";
          if (!failed || installer === installers.at(-1)) throw error;
          removeTree(`${step.dir}/Build`);
        }
      }
    },

    async configured(step): Promise<void> {
      prereqs = files && meta?.staticInstall && !firstFile(step.dir, "Makefile")
        ? meta.prereqs
        : await configuredPrereqs(step.dir, meta);
      for (const relation of ["recommends", "suggests"] as const) {
        const requests = prerequisitesOf(prereqs, ["runtime"], relation).map(requestFor);
        if (requests.length > 0) step.buildEnv.blueprint.notes[relation] = JSON.stringify(requests);
      }
      // META 1 has no test phase, so its test prerequisites are among these.
      const runtime = await beyondCore(cpan, wanted(step, "runtime"));
      const build = await beyondCore(cpan, files ? [] : wanted(step, "build"));
      // Both are asked for at once, since one may bring an unindexed module that the other names.
      await Promise.all([step.buildEnv.need(runtime, true), step.buildEnv.need(build, false)]);
    },

    async make(step, args): Promise<void> {
      if (files) return;
      if (usesBuild(step) || step.buildEnv.context.jobs === 1) return await step.run(...builder(step), ...args);
      // Not every distribution's rules are safe in parallel.
      await step.run("make", jobsFlag(step), ...args).catch((error) =>
        error instanceof CommandFailed ? step.run("make", ...args) : Promise.reject(error)
      );
    },

    stage(): ((prefix: string) => void) | undefined {
      const known = files ?? served?.afterMake?.();
      return known && ((prefix) => placeFiles(known, prefix));
    },

    makeInstall(step, args): Promise<void> {
      const { destdir } = step.layout;
      const where = usesBuild(step) ? destdir ? ["--destdir", destdir] : [] : destdirArgs(step);
      return step.run(...builder(step), "install", ...where, ...args);
    },

    beforeTest: (step) => need(step, [...files ? wanted(step, "build") : [], ...wanted(step, "test")], false),

    test(step, args): Promise<void> {
      if (!entry.answers?.test) step.buildEnv.env.NONINTERACTIVE_TESTING ??= "1";
      if (firstFile(step.dir, "Makefile", "Build")) return step.run(...builder(step), "test", ...args);
      makeBlib(files ?? [], step.dir);
      step.buildEnv.share(`${step.dir}/blib`);
      if (!isFolder(`${step.dir}/t`)) return Promise.resolve(step.buildEnv.log("No tests defined.\n"));
      return step.run(perl.path, "-MApp::Prove", "-e", PROVE, "--", "--norc", "--blib", "--recurse", "t");
    },
  };
}

const PROVE =
  "my $app = App::Prove->new; $app->harness($ENV{HARNESS_SUBCLASS}); $app->process_args(@ARGV); exit !$app->run";

function usesBuild({ dir }: StyleContext): boolean {
  return firstFile(dir, "Build") !== undefined &&
    (isFolder(`${dir}/_build`) || !firstFile(dir, "Makefile") || !!firstFile(dir, "_build_params"));
}

function prepareEnvironment({ perl, options }: Cpan, { buildEnv: { env }, layout }: StyleContext): void {
  // These stop a distribution from starting an installer of its own.
  env.PERL5_CPAN_IS_RUNNING = env.PERL5_CPANPLUS_IS_RUNNING = String(Deno.pid);
  if (options.perl) env.PATH = env.PATH.replace(`${layout.place}/sbin`, (own) => `${own}:${dirname(perl.path)}`);
  const hidden = options.useSystem
    ? []
    : perl.otherFolders.filter((folder) => !/[\s,]/.test(folder) && !folder.startsWith(`${layout.place}/lib/perl5`));
  if (hidden.length > 0) env.PERL5OPT = `-M-lib=${hidden.join(",")}`;
  if (options.manPages) return;
  env.PERL_MM_OPT += " INSTALLMAN1DIR=none INSTALLMAN3DIR=none";
  env.PERL_MB_OPT += ["man1", "man3", "siteman1", "siteman3"].map((kind) => ` --config install${kind}dir=`).join("");
}
