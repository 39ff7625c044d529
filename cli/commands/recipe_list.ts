import type { Context, Report } from "../command.ts";

/** `rs recipe list` */
export async function run({ open }: Context): Promise<Report> {
  const value = await (await open()).recipe.list();
  const [names, versions] = [value.map((it) => it.name), value.map((it) => it.version ?? "-")]
    .map((column) => column.map((text) => text.padEnd(Math.max(...column.map(({ length }) => length)))));
  return {
    value,
    lines: () => value.map(({ file = "bundled" }, index) => `${names[index]}  ${versions[index]}  ${file}`),
  };
}
