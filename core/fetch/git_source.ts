import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { readBytes, replaceFile, walk } from "../fs/files.ts";
import { decodeName, encodeName } from "../fs/names.ts";
import { nameOf } from "../paths.ts";
import { redactText, redactUrl } from "../secrets.ts";
import { type Fetcher, folderSource, isRemote, type Source } from "./source.ts";

/** A branch, tag, commit or other ref of a git repository. */
export function gitSource(url: string, ref = "HEAD"): Source {
  if (ref.startsWith("-")) throw new RsError("bad-input", `${JSON.stringify(ref)} is not a git ref`);
  let commit: string | undefined;

  function git({ context, processes }: Fetcher, ...args: string[]): Promise<string> {
    if (context.offline && isRemote(url)) {
      throw new RsError("download", `${redactUrl(url)} cannot be reached, because --offline was given`);
    }
    return runGit({ context, processes }, args, `check out ${ref} of ${redactUrl(url)}`);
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
      const names = [ref, `refs/${ref}`, `refs/tags/${ref}`, `refs/heads/${ref}`].flatMap((
        name,
      ) => [`${name}^{}`, name]);
      commit ??= names.map((name) => rows.find((row) => row[1] === name)?.[0]).find((found) => found);
      if (!commit && !/^[0-9a-f]{4,}$/.test(ref)) {
        throw new RsError("not-found", `${redactUrl(url)} has no branch or tag ${ref}`);
      }
      return commit ?? `${redactUrl(url)}#${ref}`;
    },
    async unpack(fetcher, into): Promise<string> {
      if (!commit) await this.identify(fetcher);
      await git(fetcher, "clone", "--quiet", "--no-checkout", "--no-hardlinks", "--", url, into);
      const inClone = (...args: string[]): Promise<string> => git(fetcher, "-C", into, ...args);
      const wanted = commit ?? ref;
      // A clone has only branches and tags. Some servers give any commit, and others only what a ref leads to.
      await inClone("cat-file", "-e", `${wanted}^{commit}`)
        .catch(() => inClone("fetch", "--quiet", "origin", wanted))
        .catch(() => inClone("fetch", "--quiet", "origin", "+refs/*:refs/upstream/*"));
      await inClone("checkout", "--quiet", wanted, "--");
      if (disk.lstat(`${into}/.gitmodules`)) await inClone("submodule", "update", "--init", "--recursive");
      // git writes files in the order of their names, so make would take generated ones for outdated.
      const time = Math.min(
        Date.now(),
        1000 * Number(await inClone("log", "-1", "--no-show-signature", "--format=%ct")),
      );
      for (const [path] of walk(into, (path) => nameOf(path) === ".git")) disk.setMtime(`${into}/${path}`, time);
      // A failed build's folder is kept, and git has written the URL into it.
      if (redactUrl(url) !== url) redactClone(into);
      return into;
    },
  };
}

/** A working tree as it is, edits included. Its unedited files get one time, as those of a fresh checkout do. */
export function checkoutSource(folder: string): Source {
  const source = folderSource(folder);
  return {
    ...source,
    async unpack(fetcher, into): Promise<string> {
      await source.unpack(fetcher, into);
      const list = async (...args: string[]): Promise<string[]> =>
        (await runGit(fetcher, ["--no-optional-locks", "-C", folder, ...args], `read ${folder}`).catch(() => ""))
          .split("\0");
      const tracked = new Set(await list("ls-files", "-z", "--recurse-submodules"));
      const edited = new Set(await list("diff-index", "-z", "--name-only", "--cached", "HEAD", "--"))
        .union(new Set(await list("ls-files", "-z", "--modified")));
      const files = [...walk(into)];
      // Later than all, so that nothing which was built in the tree earlier passes for current.
      const time =
        files.reduce((latest, [, { kind, mtime }]) => kind === "folder" ? latest : Math.max(latest, mtime), 0) + 1;
      for (const [path] of files) {
        if (tracked.has(path)) disk.setMtime(`${into}/${path}`, edited.has(path) ? time + 1 : time);
      }
      return into;
    },
  };
}

function runGit({ context, processes }: Fetcher, args: string[], doing: string): Promise<string> {
  // Run from a git hook, these would point git at the user's own repository.
  const { GIT_DIR: _, GIT_WORK_TREE: _tree, GIT_INDEX_FILE: _index, ...env } = Deno.env.toObject();
  const spawn = { env: { ...env, GIT_TERMINAL_PROMPT: "0" }, signal: context.signal };
  return processes.output(["git", "-c", "advice.detachedHead=false", ...args], doing, spawn);
}

function redactClone(folder: string): void {
  for (const [path, { kind }] of walk(`${folder}/.git`, (path) => nameOf(path) === "objects")) {
    if (kind !== "file" || !/(^|\/)(config|FETCH_HEAD|logs\/.*)$/.test(path)) continue;
    const file = `${folder}/.git/${path}`;
    replaceFile(file, encodeName(redactText(decodeName(readBytes(file)))));
  }
}
