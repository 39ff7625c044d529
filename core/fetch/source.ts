import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { copyTree, hashFile, isFile, isFolder, readBytes, removeTree, replaceFile, walk } from "../fs/files.ts";
import { decodeName, encodeName } from "../fs/names.ts";
import { startSha256 } from "../hash.ts";
import { realPath } from "../layout.ts";
import { nameOf } from "../paths.ts";
import type { HookInfo } from "../plugins.ts";
import type { Processes } from "../process/processes.ts";
import { redactText, redactUrl } from "../secrets.ts";
import { cachedCopy, type Download, obtain } from "./downloads.ts";

/** What a source needs to fetch itself. */
export interface Fetcher {
  context: BuildContext;
  processes: Processes;
  /** Runs what downloads a package's source between the fetch hooks, which are called once for each package. */
  fetching?<T>(pkg: Omit<HookInfo, "root">, work: () => T | Promise<T>): Promise<T>;
}

/** Where a build's files come from. */
export interface Source {
  /** Its hash is not known beforehand, so `identify` may have to download it. */
  unhashed?: boolean;
  /** It is an archive at a URL or path, and not one that a provider finds on its own mirror. */
  byUrl?: boolean;
  /** Where it comes from, as a lock file may say. A place on this machine has no `url`. */
  place?: { url?: string; ref?: string };
  /** The same source, held to what `identify` once gave. Only one that can change by itself has this. */
  pin?(identity: string): Source;
  /** Drops a download that no hash vouches for, so that the URL is asked again. */
  forget?(fetcher: Fetcher): void;
  /** A hash that is alike in every checkout, where that of `identify` is not. */
  identifyContent?(fetcher: Fetcher): Promise<string>;
  /** A hash of the content, got as cheaply as can be. */
  identify(fetcher: Fetcher): Promise<string>;
  /** Does whatever needs the network, so that it need not hold a job slot. */
  fetch?(fetcher: Fetcher): Promise<unknown>;
  /** Fills the empty folder `into`, and returns the top of the source. */
  unpack(fetcher: Fetcher, into: string): Promise<string>;
}

/** No files at all, for a recipe that only has dependencies or writes its own. */
export const NO_SOURCE: Source = {
  identify: () => Promise.resolve(""),
  unpack: (_, into) => Promise.resolve(into),
};

/** An archive, downloaded or local. */
export function archiveSource(wanted: Download): Source {
  const url = wanted.urls.find(isRemote);
  return {
    ...lazyArchive(({ context }) => obtain(context, wanted), wanted.sha256),
    byUrl: true,
    place: { url: url && redactUrl(url) },
    ...url && !wanted.sha256 && {
      pin: (sha256) => pinArchive(wanted, sha256),
      forget: ({ context }) => removeTree(cachedCopy(context, wanted)),
    },
  };
}

/** The download from before the pin serves, if it is the pinned one. */
function pinArchive(wanted: Download, sha256: string): Source {
  const find = ({ context }: Fetcher): Promise<string> => {
    const earlier = cachedCopy(context, wanted);
    return isFile(earlier) && hashFile(earlier) === sha256
      ? Promise.resolve(earlier)
      : obtain(context, { ...wanted, sha256 });
  };
  return { ...archiveSource({ ...wanted, sha256 }), ...lazyArchive(find, sha256) };
}

/** An archive that `find` comes up with when it is needed. With its hash known, that may be never. */
export function lazyArchive(find: (fetcher: Fetcher) => Promise<string>, sha256?: string): Source {
  let found: Promise<string> | undefined;
  const fetch = (fetcher: Fetcher): Promise<string> => found ??= find(fetcher);
  return {
    unhashed: sha256 === undefined,
    fetch,
    identify: async (fetcher) => sha256 ?? hashFile(await fetch(fetcher)),
    async unpack(fetcher, into): Promise<string> {
      const { unpack } = await import("../archive/unpack.ts");
      return unpack(await fetch(fetcher), into, fetcher.context.signal);
    },
  };
}

/** A folder, which is copied so that the build leaves it alone. */
export function folderSource(given: string): Source {
  const folder = realPath(given);
  function skipper({ context: { layout, compileIn, lockFile } }: Fetcher): (path: string) => boolean {
    if (!isFolder(folder)) throw new RsError("not-found", `The source folder ${given} does not exist`);
    const ours = new Set([layout.root, layout.state, layout.home, layout.pool, compileIn, lockFile]);
    return (path) => nameOf(path) === ".git" || ours.has(`${folder}/${path}`);
  }
  /** With `asGit`, only what git would keep counts: no folder, and of a mode only whether it is executable. */
  function hashFolder(fetcher: Fetcher, asGit: boolean): Promise<string> {
    const hash = startSha256();
    for (const [path, { kind, mode }] of walk(folder, skipper(fetcher))) {
      const file = `${folder}/${path}`;
      const content = kind === "file" ? hashFile(file) : kind === "symlink" ? disk.readlink(file) : "";
      if (!asGit || kind !== "folder") hash.update(JSON.stringify([path, kind, asGit ? mode & 0o100 : mode, content]));
    }
    return Promise.resolve(hash.digest("hex"));
  }
  return {
    identify: (fetcher) => hashFolder(fetcher, false),
    identifyContent: (fetcher) => hashFolder(fetcher, true),
    unpack(fetcher, into): Promise<string> {
      copyTree(folder, into, skipper(fetcher));
      // The original may be read-only, but a build writes in its tree.
      disk.chmod(into, 0o755);
      for (const [path, { kind, mode }] of walk(into)) {
        if (kind !== "symlink" && !(mode & 0o200)) disk.chmod(`${into}/${path}`, mode | 0o200);
      }
      return Promise.resolve(into);
    },
  };
}

/** A folder that is built in as it is. */
export function preparedSource(folder: string): Source {
  if (!isFolder(folder)) throw new RsError("not-found", `${folder} is not a folder, as --prepared needs`);
  return { identify: NO_SOURCE.identify, unpack: () => Promise.resolve(realPath(folder)) };
}

/** A branch, tag or commit of a git repository. */
export function gitSource(url: string, ref = "HEAD"): Source {
  if (ref.startsWith("-")) throw new RsError("bad-input", `${JSON.stringify(ref)} is not a git ref`);
  let commit: string | undefined;

  function git({ context, processes }: Fetcher, ...args: string[]): Promise<string> {
    if (context.offline && isRemote(url)) {
      throw new RsError("download", `${redactUrl(url)} cannot be reached, because --offline was given`);
    }
    // Run from a git hook, these would point git at the user's own repository.
    const { GIT_DIR: _, GIT_WORK_TREE: _tree, GIT_INDEX_FILE: _index, ...env } = Deno.env.toObject();
    const spawn = { env: { ...env, GIT_TERMINAL_PROMPT: "0" }, signal: context.signal };
    return processes.output(
      ["git", "-c", "advice.detachedHead=false", ...args],
      `check out ${ref} of ${redactUrl(url)}`,
      spawn,
    );
  }

  const place = { url: isRemote(url) ? redactUrl(url) : undefined, ref };
  return {
    place,
    pin: (identity) => ({ ...gitSource(url, identity), place }),
    // An abbreviated commit says all that there is to say.
    async identifyContent(fetcher): Promise<string> {
      return (await this.identify(fetcher)).replace(/.*#/s, "");
    },
    async identify(fetcher): Promise<string> {
      if (/^[0-9a-f]{40,64}$/.test(ref)) return ref;
      const rows = (await git(fetcher, "ls-remote", "--", url, ref, `${ref}^{}`)).split("\n").map((row) =>
        row.split("\t")
      );
      const names = [ref, `refs/tags/${ref}`, `refs/heads/${ref}`].flatMap((name) => [`${name}^{}`, name]);
      commit ??= names.map((name) => rows.find((row) => row[1] === name)?.[0]).find((found) => found);
      if (!commit && !/^[0-9a-f]{4,}$/.test(ref)) {
        throw new RsError("not-found", `${redactUrl(url)} has no branch or tag ${ref}`);
      }
      return commit ?? `${redactUrl(url)}#${ref}`;
    },
    async unpack(fetcher, into): Promise<string> {
      if (!commit) await this.identify(fetcher);
      await git(fetcher, "clone", "--quiet", "--no-checkout", "--no-hardlinks", "--", url, into);
      await git(fetcher, "-C", into, "checkout", "--quiet", commit ?? ref, "--");
      if (disk.lstat(`${into}/.gitmodules`)) {
        await git(fetcher, "-C", into, "submodule", "update", "--init", "--recursive");
      }
      // A failed build's folder is kept, and git has written the URL into it.
      if (redactUrl(url) !== url) redactClone(into);
      return into;
    },
  };
}

/** Whether a URL leads off this machine. */
export function isRemote(url: string): boolean {
  return !/^(\/|file:)/.test(url);
}

function redactClone(folder: string): void {
  for (const [path, { kind }] of walk(`${folder}/.git`, (path) => nameOf(path) === "objects")) {
    if (kind !== "file" || !/(^|\/)(config|FETCH_HEAD|logs\/.*)$/.test(path)) continue;
    const file = `${folder}/.git/${path}`;
    replaceFile(file, encodeName(redactText(decodeName(readBytes(file)))));
  }
}
