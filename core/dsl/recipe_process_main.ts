// The program of a recipe's own process. recipe_process.ts says why there is one.

import { ImportHooks } from "./import_hooks.ts";
import type { RunScript } from "./shell.ts";
import {
  callStep,
  copyEnvironment,
  type HostMessage,
  type ModuleAddress,
  type Reads,
  type RecipeMessage,
  type StepHost,
  toError,
  toFailure,
} from "./step_host.ts";
import type { Entry, RecipeOptions } from "./types.ts";

const [input, output] = [Deno.openSync("/dev/fd/3"), Deno.openSync("/dev/fd/4", { write: true })];
const reads: Reads = { variables: [], files: [] };
const variables = new Set<string>();
const env: Record<string, string> = {};
const calls = new Map<number, PromiseWithResolvers<Awaited<ReturnType<RunScript>> | undefined>>();
const sent = new WeakMap<object, number>();
const { cwd } = Deno;
let hooks: ImportHooks | undefined;
let entry: Promise<Entry> | undefined;
let strayFailure: PromiseWithResolvers<never> | undefined;
let controller = new AbortController();

function send(message: RecipeMessage): void {
  const bytes = new TextEncoder().encode(`${JSON.stringify(message)}\n`);
  for (let done = 0; done < bytes.length;) done += output.writeSync(bytes.subarray(done));
}

function call(describe: (call: number) => RecipeMessage): Promise<Awaited<ReturnType<RunScript>> | undefined> {
  const id = calls.size;
  send(describe(id));
  return calls.getOrInsert(id, Promise.withResolvers()).promise;
}

/** Notes the use of what needs no permission, so that the audit misses it, and differs from one run to the next. */
function watchUnrepeatable(): void {
  const note = (what: string): void => void (reads.unrepeatable ??= what);
  const watch = (object: object, what: string, ...names: string[]): void => {
    for (const name of names) {
      const original = Reflect.get(object, name);
      const value = new Proxy(original, { apply: (...call) => (note(what), Reflect.apply(...call)) });
      Object.defineProperty(object, name, { value, configurable: true, writable: true });
    }
  };
  watch(Date, "reads the clock", "now");
  watch(
    Temporal.Now,
    "reads the clock",
    "instant",
    "plainDateISO",
    "plainDateTimeISO",
    "plainTimeISO",
    "zonedDateTimeISO",
  );
  watch(Math, "uses random numbers", "random");
  watch(crypto, "uses random numbers", "getRandomValues", "randomUUID");
  watch(Deno, "reads the working folder", "cwd");
  watch(process, "reads the working folder", "cwd");
  globalThis.Date = new Proxy(Date, {
    apply: (...call) => (note("reads the clock"), Reflect.apply(...call)),
    construct: (
      date,
      args,
      target,
    ) => (args.length === 0 && note("reads the clock"), Reflect.construct(date, args, target)),
  });
  Object.defineProperty(Deno, "args", { get: () => (note("reads the command line"), []) });
}

async function load({ module, keys, resolved }: ModuleAddress, options: RecipeOptions): Promise<Entry> {
  hooks = new ImportHooks(resolved);
  watchUnrepeatable();
  const evaluate = (value: unknown): Record<string, unknown> =>
    Object(typeof value === "function" ? value({ ...options }) : value);
  return keys.reduce((table, key) => evaluate(table[key]), evaluate((await hooks.import(module)).default));
}

/** Runs work with another root folder: that of the namespace in which the install's overlay is mounted. */
async function inView(view: string | undefined, work: () => Promise<unknown>): Promise<void> {
  if (view === undefined) return void await work();
  const { symbols: libc } = Deno.dlopen("libc.so.6", {
    open: { parameters: ["buffer", "i32"], result: "i32" },
    fchdir: { parameters: ["i32"], result: "i32" },
    chroot: { parameters: ["buffer"], result: "i32" },
    close: { parameters: ["i32"], result: "i32" },
  });
  const open = (path: string): number => libc.open(new TextEncoder().encode(`${path}\0`), 0o2000000);
  const enter = (root: number): void => {
    const folder = cwd();
    if (libc.fchdir(root) < 0 || libc.chroot(Uint8Array.of(0x2e, 0)) < 0) {
      throw new Error("cannot enter the install's overlay");
    }
    libc.close(root);
    libc.fchdir(open(folder));
  };
  const outside = open("/");
  enter(open(view));
  try {
    await work();
  } finally {
    enter(outside);
  }
}

/** Sets variables of this process until the end of a scope. It goes past Deno, whose audit would take that for a read. */
function withVariables(values: Record<string, string> = {}): Disposable {
  const undo = new DisposableStack();
  if (Object.keys(values).length === 0 || Deno.build.os !== "linux") return undo;
  const { symbols: libc } = Deno.dlopen("libc.so.6", {
    getenv: { parameters: ["buffer"], result: "pointer" },
    setenv: { parameters: ["buffer", "buffer", "i32"], result: "i32" },
    unsetenv: { parameters: ["buffer"], result: "i32" },
  });
  const encode = (text: string): Uint8Array<ArrayBuffer> => new TextEncoder().encode(`${text}\0`);
  for (const [name, value] of Object.entries(values)) {
    const pointer = libc.getenv(encode(name));
    const old = pointer && Deno.UnsafePointerView.getCString(pointer);
    undo.defer(() => void (old === null ? libc.unsetenv(encode(name)) : libc.setenv(encode(name), encode(old), 1)));
    libc.setenv(encode(name), encode(value), 1);
  }
  return undo;
}

async function runStep(message: HostMessage & { type: "step" }): Promise<void> {
  const { name, code, view, facts, facts: { root, prefix, jobs, bootstrap, target } } = message;
  copyEnvironment(env, message.env);
  controller = new AbortController();
  const step = Reflect.get(await (entry ??= load(message, { root, prefix, jobs, bootstrap, target })), name);
  if (String(step) !== code) throw new Error(`${message.module} gives another recipe each time that it is loaded`);
  const seen = <T>(name: string | symbol, value: T): T => (typeof name === "string" && variables.add(name), value);
  const host: StepHost = {
    facts,
    hasBash: message.hasBash,
    env: new Proxy(env, {
      get: (env, name) => seen(name, Reflect.get(env, name)),
      has: (env, name) => seen(name, name in env),
      ownKeys: (env) => seen("*", Reflect.ownKeys(env)),
    }),
    run: async (script, shown) => (await call((call) => ({ type: "run", call, script, shown, env })))!,
    need: async (requests) => void await call((call) => ({ type: "need", call, requests })),
    log: (message) => send({ type: "log", message: String(message) }),
  };
  using _home = withVariables(message.home);
  const stray = strayFailure = Promise.withResolvers<never>();
  await inView(view, () => Promise.race([callStep(step, host, controller.signal), stray.promise]));
}

function receive(message: HostMessage): void {
  if (message.type === "abort") return controller.abort();
  if (message.type === "answer") {
    const { resolve, reject } = calls.get(message.call)!;
    const error = message.failure && toError(message.failure);
    if (error) sent.set(error, message.call);
    return error ? reject(error) : resolve(message.value);
  }
  runStep(message).then(() => undefined, (error) => ({ ...toFailure(error), call: sent.get(error) })).then((failure) =>
    send({
      type: "done",
      env,
      failure,
      reads: { ...reads, variables: [...variables], files: [...hooks?.files.keys() ?? []] },
    })
  );
}

// As from `forEach(async …)`, whose promises nobody holds.
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  strayFailure?.reject(event.reason);
});
send({ type: "ready", pid: Deno.pid });
let pending = "";
for await (const text of input.readable.pipeThrough(new TextDecoderStream())) {
  const lines = (pending + text).split("\n");
  pending = lines.pop()!;
  for (const line of lines) receive(JSON.parse(line));
}
Deno.exit();
