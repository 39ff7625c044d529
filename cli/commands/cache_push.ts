import type { Context, Report } from "../command.ts";
import { counted } from "../render/words.ts";

/** `rs cache push URL` */
export async function run({ args: [url], open }: Context): Promise<Report> {
  const value = await (await open()).cache.push(url);
  const { dry, pushed, present, skipped } = value;
  const lines = (): string[] => [
    `${dry ? "Would push" : "Pushed"} ${counted(pushed.length, "build")}${
      present.length > 0 ? `; the cache has ${present.length} already` : ""
    }`,
    ...skipped.length > 0 ? [`Skipped, as no other build could find them: ${skipped.join(", ")}`] : [],
  ];
  return { value, lines };
}
