import type { Command, Context, Report } from "../command.ts";
import { summarizePackages } from "../render/oids.ts";

/** `rs adopt` */
export const command: Command = {
  name: "adopt",
  group: "Install",
  usage: "",
  summary: "Erase the orphans: packages that nothing needs any more",
  details:
    "An [orphan](ownership.md#what-stays-installed) is a package that has left the root and is still in the pool.",
  count: [0, 0],
  flags: ["dry"],
  examples: [["adopt --dry", "see what would be erased"], ["adopt", "erase it"]],
  json: "`{ dry, erased: [oid] }`",
  effect: "changes",
  run,
};

async function run({ open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.adopt();
  const { dry, erased } = value;
  return {
    value,
    lines: () => erased.length === 0 ? ["Nothing to do."] : summarizePackages(dry ? "Would erase" : "Erased", erased),
  };
}
