import type { Context, Report } from "../command.ts";

/** `rs why NAME` */
export async function run({ args: [name], open }: Context): Promise<Report> {
  const value = await (await open()).why(name);
  const lines = [
    ...value.direct ? [`${value.oid}: you asked for it`] : [],
    ...value.chains.map((chain) => chain.join(" → ")),
  ];
  return {
    value,
    lines: () => lines.length > 0 ? lines : [`${value.oid}: nothing needs it, so the next uninstall takes it out`],
  };
}
