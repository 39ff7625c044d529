import type { Context, Report } from "../command.ts";

/** `rs outdated` */
export async function run({ open }: Context): Promise<Report> {
  const value = await (await open()).outdated();
  const width = Math.max(...value.map(({ name }) => name.length));
  return {
    value,
    lines: () => value.map(({ name, version, latest }) => `${name.padEnd(width)}  ${version} → ${latest}`),
    note: value.length === 0 ? "Everything is up to date." : undefined,
  };
}
