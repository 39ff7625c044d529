import { RsError } from "../error.ts";
import { within } from "../paths.ts";
import { Launcher, type Operation } from "../process/launch.ts";

/** What a command in a mount namespace may do. */
export interface Restrictions {
  /** Folders that it may write in. All else is read-only. */
  writable: string[];
  /** Folders within those that it may not. */
  frozen?: string[];
  /** No network but its own loopback, and for root no power to get out. */
  sandbox: boolean;
}

/** Tells whether this system lets commands run in mount namespaces. */
export class Namespaces {
  #obstacle?: Promise<string | undefined>;

  constructor(readonly launcher: Launcher = new Launcher()) {}

  /** Why commands cannot be confined here, if they cannot. */
  obstacle(): Promise<string | undefined> {
    return this.#obstacle ??= this.launcher.attempt([unshare(false), ["freeze", "/"]]);
  }

  /** Refuses to go on without the sandbox that the user asked for. */
  async demandSandbox(): Promise<void> {
    const obstacle = await this.launcher.attempt([unshare(true), ["freeze", "/"], ["disarm"]]);
    if (obstacle) {
      throw new RsError("unsupported", `There can be no sandbox here: ${obstacle}`, {
        hint: `--sandbox and pure builds need one. ${NAMESPACE_REMEDY}`,
      });
    }
  }
}

/** Where a pure or chrooted build finds its own folder. Every Linux has `/dev/shm`, and a sandbox gets an empty one. */
export const PURE_FOLDER = "/dev/shm/build";

/** How to get namespaces where they are usually refused. */
export const NAMESPACE_REMEDY: string = "Allow user namespaces: in Docker with --security-opt seccomp=unconfined, " +
  "on Ubuntu with sysctl kernel.apparmor_restrict_unprivileged_userns=0, and elsewhere with sysctl user.max_user_namespaces.";

/** Enters a namespace, which for a sandbox has no network. */
export function unshare(sandbox: boolean): Operation {
  return ["unshare", sandbox ? "offline" : "online"];
}

/** Enters a namespace with these restrictions. */
export function restrict({ writable, frozen = [], sandbox }: Restrictions): Operation[] {
  // Outer folders first, since each mount hides what was mounted below it before.
  const mounts = [...writable, ...frozen].sort().flatMap((path): Operation[] =>
    path === "/" ? [] : [["bind", path, path]]
  );
  const locks = writable.includes("/")
    ? [...frozen.map((path): Operation => ["freeze", path]), ...disarmed(sandbox)]
    : lockDown(writable, sandbox);
  return [unshare(sandbox), ...mounts, ...locks];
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
