import { disk } from "../../core/disk/disk.ts";
import { isFolder, removeTree, replaceFile } from "../../core/disk/files.ts";
import { CommandFailed } from "../../core/engine/site.ts";
import { RsError } from "../../core/error.ts";
import { dirname } from "../../core/posix.ts";
import { type Bench, destdirArgs, firstFile, jobsFlag, type Style } from "../styles/style.ts";
import type { Entry } from "../types.ts";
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

  async function need({ site }: Bench, prerequisites: Prerequisite[], runtime: boolean): Promise<void> {
    await site.need(await beyondCore(cpan, prerequisites), runtime);
  }

  function wanted({ source }: Bench, phase: Phase): Prerequisite[] {
    // An old Module::Install asked for whichever MakeMaker its author had.
    const overstated = firstFile(source, "inc/Module/Install.pm");
    return prerequisitesOf(prereqs, [phase]).filter(({ module }) => !overstated || module !== "ExtUtils::MakeMaker");
  }

  function installersFor({ source, site }: Bench): string[] {
    const usual = installersOf(source, meta, site.blueprint.name);
    return usual[1] && usual[1] === preference?.installer ? usual.toReversed() : usual;
  }

  function configureNeedsFor(bench: Bench): Prerequisite[] {
    const { source, site: { blueprint: { name } } } = bench;
    const [first] = installersFor(bench);
    if (first === installersOf(source, meta, name)[0]) return configureNeeds(source, meta, name);
    // What the installer of the author's choice implies does not hold for the other.
    const implied = first === "Build.PL" ? [{ module: "Module::Build", range: [] }] : [];
    return [...prerequisitesOf(meta?.prereqs, ["configure"]), ...implied];
  }

  const builder = (bench: Bench): string[] => usesBuild(bench) ? [perl.path, "./Build"] : ["make"];

  return {
    // An installer may ask the same question for ever.
    timeouts: { configure: 600, make: 7200, makeInstall: 1800, test: 7200 },
    links: ({ layout: { place }, site }) =>
      site.blueprint.depends.length + site.blueprint.buildDepends.length > 0 ||
      isFolder(`${place}/lib`) && disk.list(`${place}/lib/`).some(({ name }) => /\.(so|a|dylib)\b/.test(name)),
    prepare: (bench) => prepareEnvironment(cpan, bench),

    async before(bench): Promise<void> {
      meta = await readMeta(bench.source, "META");
      bench.site.env.PERL_USE_UNSAFE_INC ??= meta?.unsafeInc ?? "1";
      files = plain ? staticInstall(perl, bench.source, meta) : undefined;
      // One that a release shipped describes its author's machine.
      for (const name of ["MYMETA.json", "MYMETA.yml"]) removeTree(`${bench.source}/${name}`);
      if (!files) await need(bench, configureNeedsFor(bench), false);
    },

    async configure(bench, args): Promise<void> {
      if (files) return bench.site.log("A static install: nothing to configure or make.\n");
      const installers = installersFor(bench);
      if (installers.length === 0) throw new RsError("build", "it has no Makefile.PL or Build.PL");
      // A server runs as rs does, and outside any sandbox.
      const servable = plain && installers[0] === "Makefile.PL" && !context.sandbox && !context.compileAs;
      if (servable) bench.site.rehearsed?.push(MAY_SKIP);
      served = servable && !bench.site.rehearsed
        ? await (await cpan.servers()).configure(bench.site, bench.dir)
        : undefined;
      if ((files = served?.files)) bench.site.log("A stock Makefile that compiles nothing: make is not needed.\n");
      if (served) return;
      for (const installer of installers) {
        try {
          await bench.run(perl.path, installer, ...args);
          const made = installer === "Build.PL" ? "Build" : "Makefile";
          // The later steps of a rehearsal have to know which it would have been.
          if (bench.site.rehearsed) replaceFile(`${bench.dir}/${made}`, "");
          if (firstFile(bench.dir, made)) return;
          throw new RsError("build", `${installer} wrote no ${made}`);
        } catch (error) {
          const failed = error instanceof CommandFailed || error instanceof RsError && error.code === "build";
          if (!failed || installer === installers.at(-1)) throw error;
          removeTree(`${bench.dir}/Build`);
        }
      }
    },

    async configured(bench): Promise<void> {
      prereqs = files && meta?.staticInstall && !firstFile(bench.dir, "Makefile")
        ? meta.prereqs
        : await configuredPrereqs(bench.dir, meta);
      for (const relation of ["recommends", "suggests"] as const) {
        const requests = prerequisitesOf(prereqs, ["runtime"], relation).map(requestFor);
        if (requests.length > 0) bench.site.blueprint.notes[relation] = JSON.stringify(requests);
      }
      // META 1 has no test phase, so its test prerequisites are among these.
      await Promise.all([
        need(bench, wanted(bench, "runtime"), true),
        need(bench, files ? [] : wanted(bench, "build"), false),
      ]);
    },

    async make(bench, args): Promise<void> {
      if (files) return;
      if (usesBuild(bench) || bench.site.context.jobs === 1) return await bench.run(...builder(bench), ...args);
      // Not every distribution's rules are safe in parallel.
      await bench.run("make", jobsFlag(bench), ...args).catch((error) =>
        error instanceof CommandFailed ? bench.run("make", ...args) : Promise.reject(error)
      );
    },

    stage(): ((prefix: string) => void) | undefined {
      const known = files ?? served?.afterMake?.();
      return known && ((prefix) => placeFiles(known, prefix));
    },

    makeInstall(bench, args): Promise<void> {
      const { destdir } = bench.layout;
      const where = usesBuild(bench) ? destdir ? ["--destdir", destdir] : [] : destdirArgs(bench);
      return bench.run(...builder(bench), "install", ...where, ...args);
    },

    beforeTest: (bench) => need(bench, [...files ? wanted(bench, "build") : [], ...wanted(bench, "test")], false),

    test(bench, args): Promise<void> {
      if (!entry.answers?.test) bench.site.env.NONINTERACTIVE_TESTING ??= "1";
      if (firstFile(bench.dir, "Makefile", "Build")) return bench.run(...builder(bench), "test", ...args);
      makeBlib(files ?? [], bench.dir);
      bench.site.share(`${bench.dir}/blib`);
      if (!isFolder(`${bench.dir}/t`)) return Promise.resolve(bench.site.log("No tests defined.\n"));
      return bench.run(perl.path, "-MApp::Prove", "-e", PROVE, "--", "--norc", "--blib", "--recurse", "t");
    },
  };
}

const PROVE =
  "my $app = App::Prove->new; $app->harness($ENV{HARNESS_SUBCLASS}); $app->process_args(@ARGV); exit !$app->run";

function usesBuild({ dir }: Bench): boolean {
  return firstFile(dir, "Build") !== undefined &&
    (isFolder(`${dir}/_build`) || !firstFile(dir, "Makefile") || !!firstFile(dir, "_build_params"));
}

function prepareEnvironment({ perl, options }: Cpan, { site: { env }, layout }: Bench): void {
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
