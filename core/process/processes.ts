import { checkAborted, RsError, toRsError } from "../error.ts";
import { isFile } from "../fs/files.ts";
import { resolve } from "../posix.ts";

/** How to run a program. */
export interface Spawn {
  cwd?: string;
  /** The whole environment. Default: that of rs. */
  env?: Record<string, string>;
  user?: { uid: number; gid: number };
  /** Its standard input. Default: empty. */
  input?: ReadableStream<string>;
  signal: AbortSignal;
  onOutput(text: string, stream: "stdout" | "stderr"): void;
  /** Is given a way to end what the program leaves running. Without it, that is ended at once. */
  onBackgroundProcesses?(end: () => Promise<void>): void;
}

/** How a program ended. `code` is 128 + n after a signal. */
export interface Exit {
  code: number;
  signal: string | null;
}

// Each build runs in a process group of its own, which would outlive an rs that is killed outright. This shell keeps
// the list of groups, ends them when its input closes, and then leaves a mark of the time.
const WATCHDOG = `groups=" "
while read -r verb id; do
  if [ "$verb" = + ]; then groups="$groups$id "; else groups="\${groups%% $id *} \${groups#* $id }"; fi
done
for id in $groups; do kill -s KILL -- "$id"; done
[ "$groups" = " " ] || sleep 0.02
[ -z "$1" ] || : > "$1"`;

// A step waits here until the watchdog knows of it. If rs dies first, the input closes and the step never runs.
// The umask is fixed, since it would otherwise change the modes in a package.
const GATE = ["/bin/sh", "-c", 'read -r rs_gate && umask 022 && exec "$@" </dev/null', "rs"];
const SETSID = ["/usr/bin/setsid", "/bin/setsid"];

/** Runs programs so that none outlives its command: not after Ctrl-C, a timeout, or the death of rs itself. */
export class Processes implements AsyncDisposable {
  #watchdog?: { child: Deno.ChildProcess; input: WritableStreamDefaultWriter<Uint8Array> };

  /** `deathMark` is a file to be touched, if its folder exists, once all is dead. */
  constructor(readonly deathMark = "") {}

  /** Starts the watchdog, if it is not running yet. */
  watch(): WritableStreamDefaultWriter<Uint8Array> {
    if (!this.#watchdog) {
      const args = ["-c", WATCHDOG, "rs-watchdog", this.deathMark];
      const options = { args, stdin: "piped", stdout: "null", stderr: "null", cwd: "/", detached: true } as const;
      const child = new Deno.Command("/bin/sh", options).spawn();
      this.#watchdog = { child, input: child.stdin.getWriter() };
    }
    return this.#watchdog.input;
  }

  async run(argv: string[], spawn: Spawn): Promise<Exit> {
    checkAborted(spawn.signal);
    this.watch();
    const gated = spawn.onBackgroundProcesses && !spawn.input && isFound(argv[0], spawn);
    const input = gated ? ReadableStream.from(["\n"]) : spawn.input;
    // To start a session itself Deno forks, which costs ten times what this does once it has a large heap.
    const setsid = gated && SETSID.find(isFile);
    const child = start([...setsid ? [setsid] : [], ...gated ? GATE : [], ...argv], { ...spawn, input }, !setsid);
    // By its own number too, until it has ended, since it may not lead its group yet.
    const told = this.#tell(`+ ${child.pid}\n+ -${child.pid}`);
    let hasEnded = false;
    const kill = (): void => {
      if (!hasEnded) sendSignal(child.pid, "SIGKILL");
      sendSignal(-child.pid, "SIGKILL");
    };
    spawn.signal.addEventListener("abort", kill);
    const readers = (["stdout", "stderr"] as const).map((name) => ({ name, reader: child[name].getReader() }));
    const drained = Promise.all(readers.map(({ name, reader }) => pump(reader, (text) => spawn.onOutput(text, name))));
    // With nobody reading it would block. The failure itself surfaces in `end`.
    drained.catch(kill);
    const end = async (): Promise<void> => {
      spawn.signal.removeEventListener("abort", kill);
      this.#tell(`- -${child.pid}`);
      // A daemon that left the group may hold the pipes for ever.
      await within(1000, drained);
      await Promise.all(readers.map(({ reader }) => reader.cancel()));
    };
    // A program is free not to read its input.
    told.then(() => input?.pipeThrough(new TextEncoderStream()).pipeTo(child.stdin)).catch(() => {});
    const { code, signal } = await child.status;
    hasEnded = true;
    this.#tell(`- ${child.pid}`);
    if (spawn.onBackgroundProcesses && sendSignal(-child.pid, "SIGCONT")) {
      await within(50, drained);
      spawn.onBackgroundProcesses(() => (kill(), end()));
    } else {
      kill();
      await end();
    }
    checkAborted(spawn.signal);
    return { code, signal };
  }

  /** Runs one of rs's own tools, and returns what it printed. If it fails, its complaint is the cause. */
  async output(argv: string[], doing: string, spawn: Omit<Spawn, "onOutput">): Promise<string> {
    const text = { stdout: "", stderr: "" };
    const { code } = await this.run(argv, { ...spawn, onOutput: (piece, stream) => void (text[stream] += piece) });
    if (code === 0) return text.stdout;
    const output = (text.stderr || text.stdout).trim().split("\n").slice(-8);
    throw new RsError("build", `Cannot ${doing}: ${argv[0]} failed (exit ${code})`, { output });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#watchdog?.input.close().catch(() => {});
    await this.#watchdog?.child.status;
  }

  #tell(line: string): Promise<void> {
    return this.watch().write(new TextEncoder().encode(`${line}\n`)).catch(() => {});
  }
}

/** Whether a program exists. One that does not skips the gate, so it fails as a missing tool and not as exit 127. */
export function isFound(program: string, { cwd = ".", env }: Pick<Spawn, "cwd" | "env">): boolean {
  const folders = program.includes("/") ? [""] : (env ? env.PATH : Deno.env.get("PATH"))?.split(":") ?? [];
  return folders.some((folder) => isFile(resolve(cwd, folder, program)));
}

function start([program, ...args]: string[], { cwd, env, user, input }: Spawn, detached: boolean): Deno.ChildProcess {
  try {
    const stdin = input === undefined ? "null" : "piped";
    const options = { args, cwd, env, clearEnv: !!env, ...user, stdin, stdout: "piped", stderr: "piped" } as const;
    return new Deno.Command(program, { ...options, detached }).spawn();
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound) || /cwd/.test(error.message)) throw toRsError(error, `run ${program}`);
    throw new RsError("missing-tool", `${program} is not installed, or not on the PATH`, {}, error);
  }
}

/** Says whether there was such a process or, for a negative number, such a group. */
function sendSignal(pid: number, signal: Deno.Signal): boolean {
  try {
    Deno.kill(pid, signal);
    return true;
  } catch {
    return false;
  }
}

async function pump(reader: ReadableStreamDefaultReader<Uint8Array>, emit: (text: string) => void): Promise<void> {
  const decoder = new TextDecoder();
  for (let read; !(read = await reader.read()).done;) emit(decoder.decode(read.value, { stream: true }));
}

async function within(milliseconds: number, work: Promise<unknown>): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, milliseconds);
  await Promise.race([work, promise]).finally(() => clearTimeout(timer));
}

/** A program that a step ran has failed. */
export class CommandFailed extends Error {
  constructor(readonly exit: Exit) {
    super(exit.signal ? `killed by ${exit.signal}` : `exit ${exit.code}`);
  }
}
