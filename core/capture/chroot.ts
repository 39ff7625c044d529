import { PathSet } from "../collections/path_set.ts";
import { attempt, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFile, makeFolders, readChunks } from "../fs/files.ts";
import { resolveInside } from "../fs/resolve_inside.ts";
import { type Layout, STATE } from "../layout.ts";
import { readElf } from "../observe/elf.ts";
import { within } from "../paths.ts";
import { join } from "../posix.ts";
import type { Launcher, Operation } from "../process/launch.ts";
import type { Access } from "../process/trace.ts";
import type { CapturedFiles } from "./capture.ts";
import { NAMESPACE_REMEDY, PURE_FOLDER, unshare } from "./namespaces.ts";

// Under `--chroot`, a command first gets the mounts that it would have anyway, such as the install's overlay in the
// root's place. It then enters that root, with only these of the machine: /dev, /proc, a /tmp and the build's folder.

/** The folders that are mounted in the root. */
export const MOUNT_POINTS: readonly string[] = ["dev", "proc", "tmp"];
/** Where a source that is built in its own place appears. */
const PREPARED_FOLDER = "/dev/shm/source";

/** Refuses to go on where no command can run inside the root. */
export async function demandChroot({ root }: Layout, launcher: Launcher): Promise<void> {
  if (root === "/") throw new RsError("usage", "--chroot has no meaning in the root /");
  const obstacle = await launcher.attempt([unshare(false)]);
  if (obstacle) {
    throw new RsError("unsupported", `There can be no --chroot here: ${obstacle}`, { hint: NAMESPACE_REMEDY });
  }
}

/** Refuses a program that a root lacks, or lacks the loader of. The kernel would say only that something is missing. */
export function demandProgram(root: string, program: string, path = ""): void {
  const places = program.includes("/") ? [`/${program}`] : path.split(":").map((folder) => `${folder}/${program}`);
  const file = places.map((path) => resolveInside(root, path)).find(isFile);
  if (!file) throw new RsError("not-found", `${program} is not in the root ${root}`);
  const interpreter = findInterpreter(file);
  if (interpreter && !isFile(resolveInside(root, interpreter))) {
    throw new RsError("not-found", `${program} cannot run inside ${root}, which lacks ${interpreter}`);
  }
}

/** A root as it looks from inside. */
export function seeFromInside(layout: Layout): Layout {
  const prefix = `/${within(layout.root, layout.place)}`;
  return { ...layout, root: "/", prefix, place: prefix, destdir: undefined };
}

/** What a program inside a root is told in place of the machine's settings. */
export function createChrootEnvironment({ prefix }: Layout, base: Record<string, string>): Record<string, string> {
  const folders = new Set([prefix, "/usr/local", "/usr", "/"].flatMap((it) => [join(it, "bin"), join(it, "sbin")]));
  const kept = Object.entries(base).filter(([name]) =>
    !/PATH$|^(LD_PRELOAD|CONFIG_SHELL|PERL5LIB|XDG_\w+)$/.test(name)
  );
  return { ...Object.fromEntries(kept), PATH: [...folders].join(":"), SHELL: "/bin/sh", HOME: "/tmp", TMPDIR: "/tmp" };
}

/**
 * Enters a root. `folder` is an empty one to mount on, and `tmp` becomes /tmp. With `direct`, mount points that the root
 * lacks are made in it, so that a command can add names at its top. Otherwise the top is a read-only copy.
 */
export function enterRoot(
  root: string,
  folder: string,
  tmp: string,
  direct: boolean,
  shown: [string, string][] = [],
): Operation[] {
  return [
    direct ? ["bind", root, folder] : ["mirror", root, folder, STATE, ...MOUNT_POINTS],
    ["bind", "/dev", `${folder}/dev`],
    ["bind", "/proc", `${folder}/proc`],
    ["bind", tmp, `${folder}/tmp`],
    ["tmpfs", `${folder}/dev/shm`],
    ...shown.map(([from, to]): Operation => ["bind", from, folder + to]),
    ...direct ? [] : [["seal", folder] satisfies Operation],
    ["chroot", folder],
  ];
}

/** The root as the commands of one build see it. */
export class Chroot {
  readonly #interpreted = new Set<string>();
  readonly #lacked: string[];

  /** `listFolders` gives the build's own folder, and then any prepared source. */
  constructor(readonly root: string, readonly listFolders: () => string[]) {
    this.#lacked = MOUNT_POINTS.filter((name) => !disk.lstat(`${root}/${name}`));
  }

  /** Adds to a command's confinement. Only the install can write in the root. */
  enter(confining: Operation[], installs: boolean): Operation[] {
    const [scratch, prepared] = this.listFolders();
    const jail = `${scratch}/jail`;
    makeFolders(jail);
    const inNamespace = confining.some(([verb]) => verb === "unshare");
    // A pure build has its folder there already, and may write in it only there.
    const isPure = confining.some(([verb, , to]) => verb === "bind" && to === PURE_FOLDER);
    const own = isPure ? PURE_FOLDER : scratch;
    const shown: [string, string][] = [[own, PURE_FOLDER]];
    if (prepared) shown.push([prepared, PREPARED_FOLDER]);
    return [
      ...confining,
      ...inNamespace ? [] : [unshare(false)],
      ...installs ? [] : [["bind", this.root, this.root], ["seal", this.root]] satisfies Operation[],
      ...enterRoot(this.root, `${own}/jail`, `${own}/tmp`, installs, shown),
    ];
  }

  /** A text with the machine's paths as they are inside. */
  translate(text: string): string {
    const [scratch, prepared] = this.listFolders();
    const root = new RegExp(`(?<![\\w./]{2})${RegExp.escape(this.root)}(/|(?![\\w.+-]))`, "g");
    const own = text.replaceAll(scratch, PURE_FOLDER);
    return (prepared ? own.replaceAll(prepared, PREPARED_FOLDER) : own).replace(root, "/");
  }

  /** A trace with the interpreters that the kernel opened itself, and without the build's own /tmp. */
  complete(accesses: Access[]): Access[] {
    const isTemporary = (path: string): boolean =>
      within("/tmp", path) !== undefined && within(this.root, path) === undefined;
    return accesses.filter(({ real }) => !isTemporary(real)).flatMap((access) => {
      if (access.kind !== "execute" || !access.existed || this.#interpreted.has(access.real)) return [access];
      this.#interpreted.add(access.real);
      const path = findInterpreter(access.real.replace(PURE_FOLDER, () => this.listFolders()[0]));
      return path
        ? [access, { ...access, path: join(this.root, path), real: resolveInside(this.root, path) }]
        : [access];
    });
  }

  /** Takes the mount points that an install was given out of what it wrote. Its package keeps those that it `had`. */
  forgetMountPoints(captured: CapturedFiles, had: string[]): void {
    const { base, paths: written } = captured;
    const paths = captured.paths = new PathSet(written.values().filter((path) => !MOUNT_POINTS.includes(path)));
    for (const name of MOUNT_POINTS) {
      const isNew = base === this.root ? this.#lacked.includes(name) : written.has(name);
      if (isNew) attempt(() => disk.rmdir(`${base}/${name}`));
      const { kind, mode = 0 } = disk.lstat(`${this.root}/${name}`) ?? {};
      if (!had.includes(name) || kind !== "folder") continue;
      makeFolders(`${base}/${name}`);
      disk.chmod(`${base}/${name}`, mode);
      paths.add(name);
    }
  }
}

/** The loader or the `#!` program of a file. */
export function findInterpreter(file: string): string | undefined {
  const [head] = attempt(() => readChunks(file).take(1).map((chunk) => chunk.slice(0, 256)).toArray()) ?? [];
  return readElf(file)?.interpreter ?? /^#![ \t]*([^ \t\n\0]+)/.exec(new TextDecoder().decode(head))?.[1];
}
