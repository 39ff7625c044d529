import { RsError } from "../../error.ts";
import { isFile, isFolder, listIfFolder, replaceFile } from "../../fs/files.ts";
import { PYTHON_MODULES } from "../../platform.ts";
import { basename, dirname, fileURLToPath, join } from "../../posix.ts";
import { readText } from "../../text.ts";
import { firstFile, makeWorkFolder, refuseArguments, type Style, type StyleContext } from "./style.ts";

/** A Python project or a wheel, with dependencies left to the recipe. */
export const python: Style = {
  async make(step, args): Promise<void> {
    if (!findUnpackedWheel(step.source)) await buildWheel(step, args);
  },
  async makeInstall(step, args): Promise<void> {
    refuseArguments("python", args);
    const { buildEnv, layout: { place, destdir } } = step;
    const work = makeWorkFolder(step, "python");
    const isBuilt = isFolder(`${work}/wheel`) || buildEnv.previewed;
    // A recipe's own `make` may have left a wheel, or have only prepared the source.
    const wheel = findUnpackedWheel(step.source) ??
      (isBuilt ? `${work}/wheel` : findPackedWheel(step) ?? await buildWheel(step, []));
    const modules = join(place, PYTHON_MODULES);
    const declared = buildEnv.tools.supervisor?.listRuntimePaths()
      .filter((path) => dirname(path) === modules && /\.(dist|egg)-info$/.test(path));
    replaceFile(`${work}/install.json`, JSON.stringify({ place, destdir, modules, declared }));
    // Isolated, so that a dependency does not count as there because this user's own folders have it.
    await runInstaller(step, ["-I", "-B"], "install", wheel, `${work}/install.json`);
  },
};

/** Whether a folder is a wheel or a Python project. Other projects have a `pyproject.toml` just for their linters. */
export function isPythonSource(folder: string): boolean {
  return !!findUnpackedWheel(folder) || !!firstFile(folder, "setup.py") ||
    isFile(`${folder}/pyproject.toml`) &&
      /^\s*\[\s*(build-system|project)\b/m.test(readText(`${folder}/pyproject.toml`));
}

async function buildWheel(step: StyleContext, settings: readonly string[]): Promise<string> {
  const tree = `${makeWorkFolder(step, "python")}/wheel`;
  await runInstaller(step, [], "build", tree, join(step.layout.place, PYTHON_MODULES), ...settings);
  return tree;
}

/** The program is copied, since the build may be unable to read rs's own files. */
function runInstaller(step: StyleContext, flags: string[], ...args: string[]): Promise<void> {
  const program = `${makeWorkFolder(step, "python")}/python_wheel.py`;
  replaceFile(program, readText(fileURLToPath(new URL("./python_wheel.py", import.meta.url))));
  return step.buildEnv.run(["python3", ...flags, program, ...args], { cwd: step.source });
}

/** A wheel with nothing but metadata has a single folder, which unpacking takes for the top. */
function findUnpackedWheel(source: string): string | undefined {
  const isInfo = (folder: string): boolean => basename(folder).endsWith(".dist-info") && isFile(`${folder}/WHEEL`);
  if (isInfo(source)) return dirname(source);
  const isProject = firstFile(source, "pyproject.toml", "setup.py");
  return !isProject && listIfFolder(source).some(({ name }) => isInfo(`${source}/${name}`)) ? source : undefined;
}

function findPackedWheel({ dir }: StyleContext): string | undefined {
  const names = listIfFolder(`${dir}/dist`).map(({ name }) => name).filter((name) => name.endsWith(".whl")).sort();
  if (names.length > 1) throw new RsError("build", `dist has several wheels: ${names.join(", ")}`);
  return names[0] && `${dir}/dist/${names[0]}`;
}
