/** The part of the semver package that rs uses. It comes without types. */
declare const semver: {
  validRange(range: string, options: { loose: boolean }): string | null;
  satisfies(version: string, range: string, options: { loose: boolean }): boolean;
};
export default semver;
