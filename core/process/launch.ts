import { isFile } from "../fs/files.ts";
import CONFINE from "./confine.pl" with { type: "text" };
import TRACE from "./trace.pl" with { type: "text" };

/** One thing that is done to a process, in order, before it becomes the command. */
export type Operation =
  /**
   * Logs its file accesses, but for reads in the `ignored` folders, and hides from it the paths in a list, whose first is the root. It has to come
   * first. `modes` are any of `per-process` (log what each process does, though another has done the same), `namespace`
   * (it will have mounts of its own) and `compilers` (see only programs, and what compilers and linkers open). Last may
   * come `chroot=ROOT`, for one that enters that root: its paths are logged as they are from outside.
   */
  | ["trace", log: string, hiddenList: string, modes: string, ...ignored: string[]]
  /** Enters a new mount namespace, in a new user namespace if it has to. `offline` leaves it only its own loopback. */
  | ["unshare", network: "online" | "offline"]
  /** Enters new namespaces for users, mounts and processes. All in them ends when this process does. */
  | ["isolate", network: "online" | "offline"]
  /** Makes a /dev that has only these devices of the machine, and terminals and shared memory of its own. */
  | ["devices", folder: string, ...names: string[]]
  /** Makes a mount the root, with a /proc of its own, and drops all others. */
  | ["pivot", folder: string]
  /** Enters all the namespaces and the root of another process, or only its user namespace. */
  | ["join" | "join-user", pid: string]
  /** Mounts an overlay. The paths are relative to `folder`, since a mount option cannot hold just any character. */
  | ["overlay", folder: string, lower: string, upper: string, work: string, target: string]
  /** Hides a lower name, by a mark in an upper folder that is not mounted yet. */
  | ["whiteout", path: string]
  /** Removes each of the paths in a file, which ends them with NUL. A folder that is not empty stays. */
  | ["remove", list: string]
  | ["bind", from: string, to: string]
  /** Mounts a folder in memory that has all the names of another, but for some, each mounted from there. */
  | ["mirror", from: string, to: string, ...omitted: string[]]
  | ["chroot", folder: string]
  /** Makes one mount read-only. */
  | ["seal", path: string]
  /** Makes a mount, and all below it, read-only. */
  | ["freeze", path: string]
  /** Makes one mount writable. Root can do that even to one that was read-only before. */
  | ["thaw", path: string]
  | ["tmpfs", path: string]
  | ["hostname", name: string]
  /** Lets the command call `chroot`, whoever runs it. */
  | ["keep-chroot"]
  /** Gives up the powers of root that could undo all this. */
  | ["disarm"]
  /** Forbids writing anywhere else. It needs no namespace. */
  | ["landlock", ...writable: string[]]
  | ["umask"]
  | ["set", variable: string, value: string]
  | ["unset", ...variables: string[]];

/** A command line, with the whole environment to run it in. */
export interface CommandLine {
  argv: string[];
  env: Record<string, string>;
}

/** Runs commands under operations, through a small Perl program. */
export class Launcher {
  readonly #perl = ["/usr/bin", ...(Deno.env.get("PATH") ?? "").split(":").filter((folder) => folder.startsWith("/"))]
    .map((folder) => `${folder}/perl`).find(isFile);

  /** The command line that performs operations and then becomes the command. */
  wrap(operations: Operation[], cwd: string, { argv, env }: CommandLine): CommandLine {
    if (operations.length === 0) return { argv, env };
    // Perl would complain of a missing locale before every command.
    const all: Operation[] = "PERL_BADLANG" in env ? [...operations] : [...operations, ["unset", "PERL_BADLANG"]];
    // The build's switches are not for this perl. Taint mode would ignore them too, but slows every system call.
    const { PERL5OPT, ...own } = env;
    if (PERL5OPT !== undefined) all.push(["set", "PERL5OPT", PERL5OPT]);
    // The text goes on the command line, since the user who builds may not be able to read rs's own files.
    const program = (CONFINE + (operations[0][0] === "trace" ? TRACE : "")).replace(/^\s*(#.*\n)?/gm, "");
    const words = all.flatMap(([verb, ...args]) => [verb, String(args.length), ...args]);
    const perl = [this.#perl!, "-C0", "-e", program, "--"];
    return { argv: [...perl, Deno.build.arch, cwd, ...words, "--", ...argv], env: { PERL_BADLANG: "0", ...own } };
  }

  /** Tries operations out, and says what went wrong if anything did. */
  async attempt(operations: Operation[]): Promise<string | undefined> {
    if (!this.#perl) return "rs confines and watches builds through perl, which is not installed";
    if (Deno.build.os !== "linux") return "only Linux has what rs needs for it";
    if (!isFile("/proc/self/mountinfo")) return "/proc is not mounted";
    const { argv: [program, ...args], env } = this.wrap(operations, "/", { argv: ["/bin/sh", "-c", ":"], env: {} });
    const { success, stderr } = await new Deno.Command(program, { args, env, cwd: "/" }).output();
    return success
      ? undefined
      : new TextDecoder().decode(stderr).trim().replace(/^.*rs: /s, "") || "a trial run failed";
  }
}
