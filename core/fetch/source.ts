import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { copyTree, hashFile, isFile, isFolder, removeTree, walk } from "../fs/files.ts";
import { startSha256 } from "../hash.ts";
import { realPath } from "../layout.ts";
import { nameOf } from "../paths.ts";
import type { HookInfo } from "../plugins.ts";
import type { Processes } from "../process/processes.ts";
import { redactUrl } from "../secrets.ts";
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
  /** It is one file, whose sha256 is what `identify` gives. */
  isFile?: boolean;
  /** Its files at a URL or path. One that a provider finds on its own mirror is not among them. */
  downloads?: Download[];
  /** The folders of this machine that it is copied from. */
  folders?: string[];
  /** It has a part that is no file, such as a git repository, beside those. */
  hasTree?: boolean;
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

/** An archive, downloaded or local. With `fileName`, it may also be a single file, which gets that name. */
export function archiveSource(wanted: Download, fileName?: string): Source {
  const url = wanted.urls.find(isRemote);
  return {
    ...lazyArchive(({ context }) => obtain(context, wanted), wanted.sha256, fileName),
    downloads: [wanted],
    place: { url: url && redactUrl(url) },
    ...url && !wanted.sha256 && {
      pin: (sha256) => pinArchive(wanted, sha256, fileName),
      forget: ({ context }) => removeTree(cachedCopy(context, wanted)),
    },
  };
}

/** The download from before the pin serves, if it is the pinned one. */
function pinArchive(wanted: Download, sha256: string, fileName?: string): Source {
  const find = ({ context }: Fetcher): Promise<string> => {
    const earlier = cachedCopy(context, wanted);
    return isFile(earlier) && hashFile(earlier) === sha256
      ? Promise.resolve(earlier)
      : obtain(context, { ...wanted, sha256 });
  };
  return { ...archiveSource({ ...wanted, sha256 }), ...lazyArchive(find, sha256, fileName) };
}

/** An archive that `find` comes up with when it is needed. With its hash known, that may be never. */
export function lazyArchive(find: (fetcher: Fetcher) => Promise<string>, sha256?: string, fileName?: string): Source {
  let found: Promise<string> | undefined;
  const fetch = (fetcher: Fetcher): Promise<string> => found ??= find(fetcher);
  return {
    unhashed: sha256 === undefined,
    isFile: true,
    fetch,
    identify: async (fetcher) => sha256 ?? hashFile(await fetch(fetcher)),
    async unpack(fetcher, into): Promise<string> {
      const [{ unpack, unpackOrCopy }, file] = [await import("../archive/unpack.ts"), await fetch(fetcher)];
      const { signal } = fetcher.context;
      return fileName ? unpackOrCopy(file, fileName, into, signal) : unpack(file, into, signal);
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
    folders: [given],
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

/** Whether a URL leads off this machine. */
export function isRemote(url: string): boolean {
  return !/^(\/|file:)/.test(url);
}
