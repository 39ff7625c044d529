import type { Context, Report } from "../command.ts";
import { named } from "../render/named.ts";

/** `rs adopt` */
export async function run({ open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.adopt();
  const { dry, erased } = value;
  return {
    value,
    lines: () => erased.length === 0 ? ["Nothing to do."] : named(dry ? "Would erase" : "Erased", erased),
  };
}
