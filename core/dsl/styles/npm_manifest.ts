import { messageOf, RsError } from "../../error.ts";
import { isFile, isFolder, walk } from "../../fs/files.ts";
import { basename, join } from "../../posix.ts";
import { readText } from "../../text.ts";

/** What the npm style needs of a `package.json`. Paths count from the package's folder, and cannot leave it. */
export interface NpmManifest {
  name?: string;
  version: string;
  scripts: Record<string, string>;
  /** Whether node-gyp has to compile it, for lack of an install script. */
  usesGyp: boolean;
  /** Files by the name of their command. */
  bin: Record<string, string>;
  man: string[];
  /** The files that it says can be loaded as the package itself, of which one is enough. */
  main: string[];
  dependencies: { name: string; range: string; optional: boolean }[];
}

const NAME = /^(@[^/\\.][^/\\]*\/)?[^/\\.@][^/\\]*$/;

/** Reads the `package.json` in a folder. Like npm, it passes over a field that has the wrong type. */
export function readManifest(folder: string): NpmManifest {
  const file = `${folder}/package.json`;
  const text = readText(file);
  let json: Record<string, unknown>;
  try {
    json = Object(JSON.parse(text));
  } catch (error) {
    throw new RsError("bad-input", `${file} is not valid JSON: ${messageOf(error)}`, {}, error);
  }
  const name = typeof json.name === "string" ? json.name : undefined;
  const [scripts, optional] = [json.scripts, json.optionalDependencies].map(keepTexts);
  const required = keepTexts(json.dependencies);
  const dependencies = Object.entries({ ...keepTexts(json.peerDependencies), ...required, ...optional })
    .map(([name, range]) => ({
      name,
      range,
      optional: name in optional || !(name in required) && Object(json.peerDependenciesMeta)[name]?.optional === true,
    }));
  const odd = [name ?? [], dependencies.map(({ name }) => name)].flat().find((name) => !NAME.test(name));
  if (odd !== undefined) throw new RsError("bad-input", `${file}: ${JSON.stringify(odd)} is not a package's name`);
  return {
    name,
    version: String(json.version ?? ""),
    scripts,
    usesGyp: json.gypfile !== false && isFile(`${folder}/binding.gyp`) && !scripts.install && !scripts.preinstall,
    bin: findCommands(folder, json, name),
    man: Object.values(keepTexts([json.man].flat())).map(confine),
    main: listTargets(Object(json.exports)["."] ?? json.exports ?? json.main).map(confine),
    dependencies,
  };
}

/** The first file that a package names as its entry or as a command, and lacks. */
export function findMissingEntry(folder: string, { main, bin }: NpmManifest): string | undefined {
  const canLoad = (path: string): boolean =>
    ["", "/index"].some((index) =>
      ["", ".js", ".json", ".node"].some((end) => isFile(join(folder, path) + index + end))
    );
  const commands = Object.values(bin);
  // `npm init` writes index.js as the main file, and a package that is only a command may never have had one.
  const isUnused = commands.length > 0 && main.join() === "index.js";
  return commands.find((path) => !isFile(`${folder}/${path}`)) ??
    (isUnused || [...main, ""].some(canLoad) ? undefined : main[0] || undefined);
}

function findCommands(folder: string, json: Record<string, unknown>, name = ""): Record<string, string> {
  const below = keepTexts(json.directories).bin;
  const found = json.bin === undefined && below && isFolder(join(folder, confine(below)))
    ? [...walk(join(folder, confine(below)), (path) => basename(path).startsWith("."))]
      .filter(([, { kind }]) => kind === "file").map(([path]) => `${below}/${path}`)
    : json.bin;
  const pairs = Array.isArray(found)
    ? Object.values(keepTexts(found)).map((path) => [path, path])
    : Object.entries(keepTexts(typeof found === "string" ? { [name]: found } : found));
  return Object.fromEntries(
    pairs.map(([command, path]) => [basename(confine(command)), confine(path)]).filter((pair) => pair.every(Boolean)),
  );
}

/** The paths in an `exports` entry, under whichever conditions. Subpaths and types say nothing of the main file. */
function listTargets(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return Object.entries(Object(value)).flatMap(([key, inner]) => /^(\.|types)/.test(key) ? [] : listTargets(inner));
}

function keepTexts(table: unknown): Record<string, string> {
  const entries = typeof table === "object" ? Object.entries(table ?? {}) : [];
  return Object.fromEntries(entries.filter(([, value]) => typeof value === "string"));
}

function confine(path: string): string {
  return join("/", path.replaceAll("\\", "/")).replace(/^\/+|\/+$/g, "");
}
