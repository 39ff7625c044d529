import type { Context, Report } from "../command.ts";

/** `rs cache keygen` */
export async function run({ open }: Context): Promise<Report> {
  const value = await (await open()).cache.keygen();
  const note =
    `The secret key is in ${value.file}. Those who use the cache add the public one to trustedKeys in their profile.`;
  return { value, lines: () => [value.publicKey], note };
}
