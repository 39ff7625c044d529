/** The triplet of the machine that rs runs on. */
export const HOST_TRIPLET: string = `${Deno.build.arch}-linux-gnu`;

/** What other tools call a processor, where that is not its name in a triplet. */
const FAMILIES: [RegExp, string][] = [[/^i\d86$/, "x86"], [/^arm/, "arm"], [/^p(ower)?pc64/, "ppc64"], [
  /^mips64/,
  "mips64",
]];

/** The processor of a triplet. */
export function findProcessor(triplet: string): string {
  return triplet.split("-")[0];
}

/** Its family, as Meson names them. */
export function findFamily(triplet: string): string {
  const processor = findProcessor(triplet);
  return FAMILIES.find(([pattern]) => pattern.test(processor))?.[1] ?? processor;
}

/** Whether a target's processor stores the most significant byte first. */
export function isBigEndian(triplet: string): boolean {
  return /^(s390x?|p(ower)?pc(64)?|mips(64)?|sparc\w*|\w+(_be|eb))$/.test(findProcessor(triplet));
}

/** Whether this machine can run programs that are built for a target. */
export function canRun(target: string | undefined): boolean {
  return target === undefined || findProcessor(target) === Deno.build.arch && target.includes("-linux");
}

/** The C library that a triplet names, unless it is GNU's, which machines and cross compilers bring along. */
export function findLibcName(triplet: string): string | undefined {
  return /-(musl|uclibc)\w*$/.exec(triplet)?.[1];
}
