import { seeFromInside } from "../capture/chroot.ts";
import type { BuildStep, BuildSteps } from "../engine/blueprint.ts";
import type { BuildEnvironment } from "../engine/build_environment.ts";
import { RsError } from "../error.ts";
import { isFolder, makeFolders } from "../fs/files.ts";
import { join } from "../posix.ts";
import type { Dialogue } from "../process/dialogue.ts";
import { prepareEnvironment } from "./environment.ts";
import { type LoadedRecipe, locateRequest, type RecipeOrigin } from "./loaded_recipe.ts";
import { findLoaded } from "./module.ts";
import { RecipeProcess } from "./recipe_process.ts";
import { warnOfStrayBytes, warnOfVariables } from "./recipe_warnings.ts";
import { runParallel, shareJobs } from "./share_jobs.ts";
import { BASH, POSIX_SHELL } from "./shell.ts";
import { callStep, type StepHost } from "./step_host.ts";
import { detectStyle, STYLES } from "./styles/detect.ts";
import type { Style, StyleContext } from "./styles/style.ts";
import type { Answers } from "./types.ts";

const BUILD = ["preConfigure", "configure", "postConfigure", "make", "postMake"] as const;
const INSTALL = ["makeInstall", "postMakeInstall"] as const;
const STEP_NAMES = [...BUILD, ...INSTALL, "test"] as const;
type StepName = typeof STEP_NAMES[number];

/** Lays out a recipe's steps for an unpacked source. `provided` is a provider's own style. */
export function planSteps(buildEnv: BuildEnvironment, { entry, origin }: LoadedRecipe, provided?: Style): BuildSteps {
  const source = join(buildEnv.top, entry.subdir ?? "");
  if (!isFolder(source)) {
    throw new RsError("bad-input", `The source of ${buildEnv.blueprint.oid} has no folder ${entry.subdir}`);
  }
  const { chroot, layout: outside } = buildEnv.context;
  const layout = chroot ? seeFromInside(outside) : outside;
  warnOfStrayBytes(buildEnv.context, origin);
  let chosen: Style | undefined;
  // Not before it is needed: preConfigure may generate the very files that tell.
  const style = (): Style => chosen ??= provided ?? STYLES[entry.style ?? detectStyle(source)];
  const styleContext: StyleContext = {
    buildEnv,
    layout,
    source,
    get dir(): string {
      return buildEnv.dir;
    },
    run: (...argv) => buildEnv.run(argv, { cwd: styleContext.dir }),
    runParallel: (argv, trace) => runParallel(buildEnv, argv, { cwd: styleContext.dir, trace }),
  };
  buildEnv.dir = source;
  const toolchain = styleContext.toolchain = prepareEnvironment(
    buildEnv,
    layout,
    source,
    provided?.links?.(styleContext) ?? true,
  );
  provided?.prepare?.(styleContext);
  Object.assign(buildEnv.env, entry.env);
  const ccache = buildEnv.tools.supervisor?.ccache;
  ccache?.configure(buildEnv.env, (text) => buildEnv.translate(text));

  const functions = STEP_NAMES.filter((name) => typeof entry[name] === "function" && isFromModule(entry[name], origin));
  const resident = functions.length > 0
    ? new RecipeProcess(buildEnv, origin, INSTALL.some((name) => functions.includes(name)))
    : undefined;
  if (
    buildEnv.blueprint.pure && STEP_NAMES.some((name) => typeof entry[name] === "function" && !functions.includes(name))
  ) {
    throw new RsError(
      "unsupported",
      `${buildEnv.blueprint.oid} cannot be built pure: its steps are closures, which run within rs`,
      {
        hint: "Put the recipe in a file of its own, and install that.",
      },
    );
  }

  function enter(name: StepName): void {
    // An install cannot write in the cache, and a test may be of a compiler.
    if (ccache && !BUILD.some((it) => it === name)) buildEnv.env.CCACHE_DISABLE = "1";
    if (name === "makeInstall" || name === "postMakeInstall") {
      if (layout.destdir) buildEnv.env.DESTDIR = layout.destdir;
    } else if (name === "test") delete buildEnv.env.DESTDIR;
    if (name !== "configure") return;
    const byDefault = entry.configure === undefined || Array.isArray(entry.configure);
    if (!(entry.separateBuild ?? (byDefault && style().separateBuild))) return;
    makeFolders(buildEnv.dir = `${buildEnv.scratch}/build`);
    buildEnv.share(styleContext.dir);
  }

  function planStep(name: StepName): BuildStep[] {
    const value = entry[name];
    const hasDefault = name === "configure" || name === "make" || name === "makeInstall";
    if (
      value === false && name !== "configure" ||
      value === undefined && !hasDefault && !(name === "test" && provided?.test)
    ) return [];
    async function run(): Promise<void> {
      enter(name);
      toolchain?.refresh(name === "test" ? buildEnv.tools.supervisor?.listOwnPrograms() : []);
      if (name === "test") await provided?.beforeTest?.(styleContext);
      if (typeof value === "string") {
        const how = { cwd: styleContext.dir, shown: value.trim() };
        await shareJobs(
          buildEnv,
          `exec 2>&1; ${value}`,
          (script) => buildEnv.run([...chroot ? POSIX_SHELL : BASH, script], how),
        );
      } else if (typeof value === "function") {
        const host = createHost(styleContext, origin.folder);
        await (functions.includes(name)
          ? resident!.run(name, String(value), host)
          : callStep(value, host, buildEnv.signal));
      } else if (value !== false && (hasDefault || name === "test")) {
        if (!provided) warnOfVariables(buildEnv, name, value ?? [], style());
        await style()[name]?.(styleContext, value ?? [], entry);
      }
      if (name === "configure") await provided?.configured?.(styleContext);
    }
    const answers = hasDefault || name === "test" ? entry.answers?.[name] : undefined;
    const dialogue = answers && toDialogue(answers);
    const stage = name === "makeInstall" && value === undefined ? provided?.stage : undefined;
    return [{
      name,
      inProcess: typeof value === "function" && !functions.includes(name),
      timeout: provided?.timeouts?.[name],
      stage,
      code: typeof value === "function" ? String(value) : undefined,
      // Installers that were told to take their defaults would never ask.
      env: { ...dialogue && { PERL_MM_USE_DEFAULT: "" }, ...provided?.stepEnv?.[name] },
      dialogue,
      run,
    }];
  }

  const first: BuildStep[] = provided?.before
    ? [{ name: "prepare", run: () => provided.before!(styleContext, entry) }]
    : [];
  return {
    build: [...first, ...BUILD.flatMap(planStep)],
    install: INSTALL.flatMap(planStep),
    test: planStep("test"),
    resident,
  };
}

/** Whether a step's function can be found again by loading its module. */
function isFromModule(step: unknown, { module }: RecipeOrigin): boolean {
  return typeof step === "function" && module !== undefined && findLoaded(module) !== undefined;
}

function createHost({ buildEnv, dir }: StyleContext, folder: string): StepHost {
  // A function runs on this machine even under `--chroot`, so these are the paths from outside.
  const { jobs, bootstrap, target, chroot, layout: { prefix, root, destdir = "" } } = buildEnv.context;
  return {
    facts: { prefix, destdir, root, jobs, bootstrap, target, dir },
    hasBash: !chroot,
    env: buildEnv.env,
    run: (given, shown) =>
      shareJobs(
        buildEnv,
        given,
        (script) => buildEnv.capture([...chroot ? POSIX_SHELL : BASH, script], { cwd: dir, shown }),
      ),
    need: (requests) => buildEnv.need(requests.map((request) => locateRequest(request, folder)), true),
    log: (message) => buildEnv.log(`${message}\n`),
  };
}

function toDialogue(answers: Answers): Dialogue {
  const { talk, anyOrder = false, reuse = false, timeout = 15 } = "talk" in answers ? answers : { talk: answers };
  const pattern = (question: string | RegExp): string =>
    typeof question === "string" ? question : `(?${question.flags.replace(/[^ims]/g, "")}:${question.source})`;
  return { talk: talk.map(([question, answer]) => [pattern(question), answer]), anyOrder, reuse, timeout };
}
