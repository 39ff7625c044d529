import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";

const MAIN = fileURLToPath(new URL("./fake_main.ts", import.meta.url));

/** Runs a command, does something to it after its first output, and gives its status and stderr. */
async function disturb(args: string[], act: (child: Deno.ChildProcess) => unknown): Promise<[number, string]> {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "--quiet", MAIN, ...args],
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const reader = child.stdout.getReader();
  await reader.read();
  await reader.cancel();
  act(child);
  const stderr = await new Response(child.stderr).text();
  return [(await child.status).code, stderr];
}

for (const [signal, status] of [["SIGHUP", 129], ["SIGINT", 130], ["SIGTERM", 143]] as const) {
  Deno.test(`${signal} lets the command roll back, then exits ${status}`, async () => {
    const ended = await disturb(["install", "a"], (child) => child.kill(signal));
    assert.deepEqual(ended, [status, "error: Interrupted\n  The root is unchanged.\n"]);
  });
}

Deno.test("exec outlives the terminal's signals, passes on SIGTERM, and exits as its program did", async () => {
  const signals = ["SIGINT", "SIGQUIT", "SIGTERM"] as const;
  assert.deepEqual(await disturb(["exec", "a"], (child) => signals.forEach((name) => child.kill(name))), [7, ""]);
});

Deno.test("a closed pipe ends the command quietly", async () => {
  assert.deepEqual(await disturb(["log", "a"], () => {}), [0, ""]);
});
