import type { Command, Context, Report } from "../command.ts";
import { pluralize } from "../render/text.ts";

/** `rs cache push` */
export const command: Command = {
  name: "cache push",
  group: "Share builds",
  usage: "URL",
  summary: "Sign the root's builds and upload them to a shared cache",
  details: "See [A shared cache](sharing.md#a-shared-cache).",
  count: [1, 1],
  flags: ["key", "dry"],
  examples: [["cache push /srv/rs-cache", "to a folder"], ["cache push https://cache.example.org/rs", "by HTTP PUT"]],
  json: "pushed",
  effect: "reads",
  run,
};

async function run({ args: [url], open }: Context): Promise<Report> {
  const value = await (await open()).cache.push(url);
  const { dry, pushed, present, skipped } = value;
  const lines = (): string[] => [
    `${dry ? "Would push" : "Pushed"} ${pluralize(pushed.length, "build")}${
      present.length > 0 ? `; the cache has ${present.length} already` : ""
    }`,
    ...skipped.length > 0 ? [`Skipped, as no other build could find them: ${skipped.join(", ")}`] : [],
  ];
  return { value, lines };
}
