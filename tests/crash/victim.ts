// Runs one command of the library, and kills itself before its n-th durable step. It prints a line for each step and
// for each process group that it starts.
import { openRoot, type Options } from "../../mod.ts";
import { tap } from "./tap.ts";

/** What the victim is to do. */
export interface Order {
  options: Options & { root: string };
  method: "install" | "upgrade" | "patch" | "remove" | "diff" | "undo" | "adopt" | "verify" | "list";
  args: unknown[];
  /** Counted from 1. */
  dieAt?: number;
}

const { options, method, args, dieAt }: Order = JSON.parse(Deno.args[0]);
const say = (line: string): number => Deno.stdout.writeSync(new TextEncoder().encode(`${line}\n`));

const { spawn } = Deno.Command.prototype;
Deno.Command.prototype.spawn = function (): Deno.ChildProcess {
  const child = spawn.call(this);
  say(`group ${child.pid}`);
  return child;
};

// A kill before a sync leaves what a kill after it does, and recovery never looks into these scratch folders.
const SCRATCH = /\/\.rs\/transaction\/(stage-|amend|overlay|probe)[^/]*\/|\.tmp$/;
let steps = 0;
using _tap = tap(({ name, path }) => {
  if (name.startsWith("sync") || name !== "commit" && !path.startsWith(options.root) || SCRATCH.test(path)) return;
  if (["chmod", "chown", "setMtime"].includes(name) && path.includes("/.rs/")) return;
  if (++steps === dieAt) Deno.kill(Deno.pid, "SIGKILL");
  say(`step ${name} ${path.slice(options.root.length + 1)}`);
});
await using root = await openRoot(options);
await Reflect.apply(root[method], root, args);
