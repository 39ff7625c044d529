/** The only variables that a report names. */
const REPORTED = [
  ...["AUTHOR_TESTING", "AUTOMATED_TESTING", "EXTENDED_TESTING", "NONINTERACTIVE_TESTING", "RELEASE_TESTING"],
  ...["HARNESS_OPTIONS", "PERL_USE_UNSAFE_INC", "LANG", "LANGUAGE", "LC_ALL", "LC_CTYPE", "LC_NUMERIC", "TZ"],
];
const SECRET_NAME = /TOKEN|SECRET|PASSW|PASSPHRASE|CREDENTIAL|COOKIE|(^|_)(PASS|AUTH|PAT|\w+_PWD|(API)?KEY)(_|$)/i;
// Shorter values, such as "1" and "true", are all over any output.
const SHORTEST_SECRET = 6;

/** What stands where a secret was. */
export const HIDDEN = "[hidden]";

/** The variables of the fixed list that are set. */
export function reportedVariables(env: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(env).filter(([name]) => REPORTED.includes(name)).sort());
}

/** A test may print its whole environment. This hides the values that look secret, `others`, and passwords in URLs. */
export function censor(env: Record<string, string>, others: string[] = []): (text: string) => string {
  const secrets = [...Object.entries(env).flatMap(([name, value]) => SECRET_NAME.test(name) ? value : []), ...others]
    .filter(({ length }) => length >= SHORTEST_SECRET).sort((a, b) => b.length - a.length);
  return (text) =>
    secrets.reduce((rest, secret) => rest.replaceAll(secret, HIDDEN), text)
      .replace(/:\/\/[^\s/@]+@/g, `://${HIDDEN}@`);
}
