// Builds a C library and a program that links it in a temporary root, shows who owns what, and removes both.
// Then does the same for two Perl distributions, from a CPAN mirror of its own.
import { fileURLToPath } from "node:url";
import { packMirror } from "./pack_mirror.ts";

const here = fileURLToPath(new URL(".", import.meta.url));
const main = fileURLToPath(new URL("../../cli/main.ts", import.meta.url));
const temp = Deno.makeTempDirSync({ prefix: "rs-demo-" });
const env = { RS_ROOT: `${temp}/root`, RS_HOME: `${temp}/home`, RS_PROFILE: `${temp}/profile.json` };

/** Echoes a command and runs it. A failure ends the demo. */
async function show(comment: string, ...argv: string[]): Promise<void> {
  console.log(`\n%c# ${comment}\n%c$ ${argv.join(" ")}`, "color: gray", "color: inherit; font-weight: bold");
  const [program, ...args] = argv[0] === "rs" ? [Deno.execPath(), "run", "-A", main, ...argv.slice(1)] : argv;
  const { code } = await new Deno.Command(program, { args, env, cwd: here }).spawn().status;
  if (code !== 0) Deno.exit(code);
}

addEventListener("unload", () => Deno.removeSync(temp, { recursive: true }));
// Ctrl-C reaches rs too, which rolls back and fails; only then may its root go.
Deno.addSignalListener("SIGINT", () => {});
// This profile keeps the user's own out of it.
Deno.writeTextFileSync(env.RS_PROFILE, JSON.stringify({ noPager: true, offline: true }));

console.log(`The root is ${env.RS_ROOT}, and goes when the demo ends.`);
await show("A recipe", "cat", "greeter.ts");
await show("Build it, with the library that it needs", "rs", "install", "./greeter.ts");
await show("Run it", "rs", "exec", "greeter", "rs");
await show("What is installed?", "rs", "list");
await show("Who owns a file?", "rs", "which", "lib/libgreet.so");
await show("What does a package own?", "rs", "tag", "greeter-1.4");
await show("Uninstall it; the library goes too", "rs", "uninstall", "greeter");

const mirror = await packMirror(`${here}cpan`, `${temp}/mirror`);
await show("A Perl module, tested, with its prerequisite", "rs", "install", "Greeting", "--mirror", mirror);
await show("Use it", "rs", "exec", "--", "perl", "-MGreeting", "-e", "print Greeting::to('CPAN')");
await show("Why is the other one there?", "rs", "why", "Greeting::Words");
await show("Uninstall it; the prerequisite goes too", "rs", "uninstall", "Greeting");
await show("Only the records are left", "ls", "-A", env.RS_ROOT);
