import type { Command, Context, Report } from "../command.ts";

/** `rs recipe update` */
export const command: Command = {
  name: "recipe update",
  group: "Recipes",
  usage: "FILE VERSION",
  summary: "Move a recipe to another version, with its URLs and hashes",
  count: [2, 2],
  flags: ["dry", "distfiles"],
  examples: [["recipe update tool.ts 1.3", "downloads 1.3, and rewrites the version and the hash"]],
  json: "`{ file, from, version, sources, changed, text }`",
  effect: "changes",
  run,
};

async function run({ args: [file, version], open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.recipe.update(file, version);
  const verb = root.options.dry ? "Would update" : "Updated";
  const summary = value.changed
    ? `${verb} ${value.file} from ${value.from} to ${version}`
    : `${value.file} is at ${version} already`;
  return {
    value,
    lines: () => [summary, ...value.sources.map(({ place, sha256 = "" }) => `  ${place}  ${sha256}`.trimEnd())],
  };
}
