/** Text as one word of a shell. */
export function quote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** A line of shell that sets variables for one of rs's own scripts, each with the prefix `rs_`. */
export function assignVariables(values: Record<string, string>): string {
  return `${Object.entries(values).map(([name, value]) => `rs_${name}=${quote(value)}`).join(" ")}\n`;
}
