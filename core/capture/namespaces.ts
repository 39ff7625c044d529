import { RsError } from "../error.ts";
import { isFile } from "../fs/files.ts";
import { within } from "../paths.ts";
import type { Launcher } from "./capture.ts";
import { helperCommand, type Operation } from "./helper.ts";

/** What a confined command may do. */
export interface Confinement {
  /** Folders that it may write in. All else is read-only. */
  writable: string[];
  /** Folders within those that it may not. */
  frozen?: string[];
  /** No network but its own loopback, and for root no power to get out. */
  sandbox: boolean;
}

/** Runs commands in mount namespaces, where the system allows it. */
export class Namespaces {
  readonly #perl = ["/usr/bin", ...(Deno.env.get("PATH") ?? "").split(":").filter((folder) => folder.startsWith("/"))]
    .map((folder) => `${folder}/perl`).find(isFile);
  #obstacle?: Promise<string | undefined>;

  /** Why commands cannot be confined here, if they cannot. */
  obstacle(): Promise<string | undefined> {
    return this.#obstacle ??= this.attempt([["freeze", "/"]]);
  }

  /** Refuses to go on without the sandbox that the user asked for. */
  async demandSandbox(): Promise<void> {
    const obstacle = await this.attempt([["freeze", "/"], ["disarm"]], false);
    if (obstacle) throw new RsError("unsupported", `There can be no sandbox here: ${obstacle}`);
  }

  /** Tries operations out, and says what went wrong if anything did. */
  async attempt(operations: Operation[], network = true): Promise<string | undefined> {
    if (!this.#perl) return "namespaces are entered through perl, which is not installed";
    const [program, ...args] = helperCommand(this.#perl, "/", network, operations) ?? [];
    if (!program) return "only Linux on x86-64 and ARM64 has the namespaces that rs uses";
    if (!isFile("/proc/self/mountinfo")) return "/proc is not mounted";
    const { success, stderr } = await new Deno.Command(program, { args: [...args, "/bin/sh", "-c", ":"], cwd: "/" })
      .output();
    return success ? undefined : new TextDecoder().decode(stderr).trim().replace(/^.*rs: /s, "");
  }

  /** Wraps commands in operations, which are worked out anew for each. */
  launcher(sandbox: boolean, operations: () => Operation[]): Launcher {
    return (argv, cwd) => [...helperCommand(this.#perl!, cwd, !sandbox, operations())!, ...argv];
  }

  /** Wraps commands in a confinement. */
  confine({ writable, frozen = [], sandbox }: Confinement): Launcher {
    const own = (path: string): Operation[] => path === "/" ? [] : [["bind", path, path]];
    // Outer folders first, since each mount hides what was mounted below it before.
    const mounts = [...writable, ...frozen].sort().flatMap(own);
    const all = writable.includes("/")
      ? [...frozen.map((path): Operation => ["freeze", path]), ...disarmed(sandbox)]
      : lockDown(writable, sandbox);
    return this.launcher(sandbox, () => [...mounts, ...all]);
  }
}

/** Makes all mounts read-only but these. */
export function lockDown(writable: string[], sandbox: boolean): Operation[] {
  const shared = "/dev/shm";
  const fresh: Operation[] = writable.some((path) => within(shared, path) !== undefined) ? [] : [["tmpfs", shared]];
  const thawed = [...writable, ...sandbox ? [] : ["/proc"]].map((path): Operation => ["thaw", path]);
  return [["freeze", "/"], ...thawed, ...fresh, ...disarmed(sandbox)];
}

/** The last operation of a sandbox, without which root could undo the others. */
export function disarmed(sandbox: boolean): Operation[] {
  return sandbox ? [["disarm"]] : [];
}
