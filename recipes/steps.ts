import { isFolder, makeFolders } from "../core/disk/files.ts";
import type { Step, Steps } from "../core/engine/blueprint.ts";
import type { Dialogue } from "../core/engine/dialogue.ts";
import type { Site } from "../core/engine/site.ts";
import { RsError } from "../core/error.ts";
import { join } from "../core/posix.ts";
import { prepareEnvironment } from "./environment.ts";
import { usesOnlyShell } from "./only_shell.ts";
import { BASH, shellFor } from "./shell.ts";
import { detectStyle, STYLES } from "./styles/detect.ts";
import type { Bench, Style } from "./styles/style.ts";
import type { Answers, StepContext } from "./types.ts";
import { locateRequest, type Written } from "./written.ts";

const BUILD = ["preConfigure", "configure", "postConfigure", "make", "postMake"] as const;
const INSTALL = ["makeInstall", "postMakeInstall"] as const;
type StepName = typeof BUILD[number] | typeof INSTALL[number] | "test";

/** Lays out a recipe's steps for an unpacked source. `provided` is a provider's own style. */
export function planSteps(site: Site, { entry, origin }: Written, provided?: Style): Steps {
  const source = join(site.top, entry.subdir ?? "");
  if (!isFolder(source)) {
    throw new RsError("bad-input", `The source of ${site.blueprint.oid} has no folder ${entry.subdir}`);
  }
  const { layout } = site.context;
  let chosen: Style | undefined;
  // Not before it is needed: preConfigure may generate the very files that tell.
  const style = (): Style => chosen ??= provided ?? STYLES[entry.style ?? detectStyle(source)];
  const bench: Bench = {
    site,
    layout,
    source,
    dir: source,
    run: (...argv) => site.run(argv, { cwd: bench.dir }),
  };
  site.dir = source;
  prepareEnvironment(site, source, provided?.links?.(bench) ?? true);
  provided?.prepare?.(bench);
  Object.assign(site.env, entry.env);

  function enter(name: StepName): void {
    if (name === "makeInstall" || name === "postMakeInstall") {
      if (layout.destdir) site.env.DESTDIR = layout.destdir;
    } else if (name === "test") delete site.env.DESTDIR;
    if (name !== "configure") return;
    const byDefault = entry.configure === undefined || Array.isArray(entry.configure);
    if (!(entry.separateBuild ?? (byDefault && style().separateBuild))) return;
    makeFolders(site.dir = bench.dir = `${site.scratch}/build`);
    site.share(bench.dir);
  }

  function stepOf(name: StepName): Step[] {
    const value = entry[name];
    const hasDefault = name === "configure" || name === "make" || name === "makeInstall";
    if (
      value === false && name !== "configure" ||
      value === undefined && !hasDefault && !(name === "test" && provided?.test)
    ) return [];
    async function run(): Promise<void> {
      enter(name);
      if (name === "test") await provided?.beforeTest?.(bench);
      if (typeof value === "string") {
        await site.run([...BASH, `exec 2>&1; ${value}`], { cwd: bench.dir, shown: value.trim() });
      } else if (typeof value === "function") await value(contextOf(bench, origin.folder));
      else if (value !== false && (hasDefault || name === "test")) await style()[name]?.(bench, value ?? [], entry);
      if (name === "configure") await provided?.configured?.(bench);
    }
    const answers = hasDefault || name === "test" ? entry.answers?.[name] : undefined;
    const dialogue = answers && dialogueOf(answers);
    const stage = name === "makeInstall" && value === undefined ? provided?.stage : undefined;
    return [{
      name,
      inProcess: typeof value === "function" && !usesOnlyShell(value),
      timeout: provided?.timeouts?.[name],
      stage,
      code: typeof value === "function" ? String(value) : undefined,
      // Installers that were told to take their defaults would never ask.
      env: { ...dialogue && { PERL_MM_USE_DEFAULT: "" }, ...provided?.stepEnv?.[name] },
      dialogue,
      run,
    }];
  }

  const first: Step[] = provided?.before ? [{ name: "prepare", run: () => provided.before!(bench, entry) }] : [];
  return { build: [...first, ...BUILD.flatMap(stepOf)], install: INSTALL.flatMap(stepOf), test: stepOf("test") };
}

function contextOf({ site, dir, layout: { prefix, root } }: Bench, folder: string): StepContext {
  const { jobs, bootstrap } = site.context;
  return {
    $: shellFor(site, dir),
    prefix,
    root,
    jobs,
    bootstrap,
    dir,
    env: site.env,
    need: (...requests) => site.need(requests.map((request) => locateRequest(request, folder)), true),
    log: (message) => site.log(`${message}\n`),
    signal: site.signal,
  };
}

function dialogueOf(answers: Answers): Dialogue {
  const { talk, anyOrder = false, reuse = false, timeout = 15 } = "talk" in answers ? answers : { talk: answers };
  const pattern = (question: string | RegExp): string =>
    typeof question === "string" ? question : `(?${question.flags.replace(/[^ims]/g, "")}:${question.source})`;
  return { talk: talk.map(([question, answer]) => [pattern(question), answer]), anyOrder, reuse, timeout };
}
