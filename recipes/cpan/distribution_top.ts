import { firstFile } from "../../core/dsl/styles/style.ts";
import type { Source } from "../../core/fetch/source.ts";
import { disk } from "../../core/fs/disk.ts";

/** An archive whose top is the one folder with an installer, whatever stray entries were packed beside that. */
export function skipStrayEntries(source: Source): Source {
  // Only an archive has anything to fetch.
  if (!source.fetch) return source;
  return {
    ...source,
    async unpack(fetcher, into): Promise<string> {
      const top = await source.unpack(fetcher, into);
      if (top !== into || hasInstaller(top) || firstFile(top, "META.json")) return top;
      const found = disk.list(`${top}/`).filter(({ name, kind }) =>
        kind === "folder" && hasInstaller(`${top}/${name}`)
      );
      return found.length === 1 ? `${top}/${found[0].name}` : top;
    },
  };
}

function hasInstaller(folder: string): boolean {
  return firstFile(folder, "Makefile.PL", "Build.PL") !== undefined;
}
