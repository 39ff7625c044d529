import assert from "node:assert/strict";

/** Runs a script in a folder and returns what it printed: a view of the disk that owes nothing to rs. */
export function sh(folder: string, script: string): string {
  const { success, stdout, stderr } = new Deno.Command("sh", { args: ["-ec", script], cwd: folder }).outputSync();
  assert.ok(success, new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout).trim();
}
