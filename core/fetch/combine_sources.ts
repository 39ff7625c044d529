import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { removeTree } from "../fs/files.ts";
import type { Fetcher, Source } from "./source.ts";

/** One of a recipe's sources, and the folder that it goes in. */
export interface SourcePart {
  source: Source;
  into?: string;
}

/** Several sources as one. They are laid out in order, and a later one's file replaces an earlier one's. */
export function combineSources(parts: SourcePart[]): Source {
  const sources = parts.map(({ source }) => source);
  const join = async (identify: (source: Source) => Promise<string>): Promise<string> =>
    (await Promise.all(sources.map(identify))).join("+");
  const list = (key: "url" | "ref"): string | undefined =>
    sources.flatMap(({ place }) => place?.[key] ?? []).join(" ") || undefined;
  return {
    unhashed: sources.some(({ unhashed }) => unhashed),
    downloads: sources.flatMap(({ downloads = [] }) => downloads),
    folders: sources.flatMap(({ folders = [] }) => folders),
    hasTree: sources.some(({ downloads }) => !downloads),
    place: { url: list("url"), ref: list("ref") },
    pin(identity): Source {
      const pins = identity.split("+");
      if (pins.length !== parts.length) return this;
      const pinned = parts.map(({ source, into }, index) => ({ source: source.pin?.(pins[index]) ?? source, into }));
      return combineSources(pinned);
    },
    forget: (fetcher) => sources.forEach((source) => source.forget?.(fetcher)),
    identify: (fetcher) => join((source) => source.identify(fetcher)),
    identifyContent: (fetcher) => join((source) => source.identifyContent?.(fetcher) ?? source.identify(fetcher)),
    fetch: (fetcher) => Promise.all(sources.map((source) => source.fetch?.(fetcher))),
    unpack: (fetcher, into) => layOut(fetcher, parts, into),
  };
}

async function layOut(fetcher: Fetcher, parts: SourcePart[], folder: string): Promise<string> {
  const [first, ...others] = parts;
  const top = first.into ? folder : await first.source.unpack(fetcher, folder);
  for (const { source, into = "" } of first.into ? parts : others) {
    const temporary = `${folder}.part`;
    disk.mkdir(temporary);
    merge(await source.unpack(fetcher, temporary), makeInside(top, into));
    removeTree(temporary);
  }
  return top;
}

/** A symlink on the way could lead out of the source. */
function makeInside(top: string, into: string): string {
  return into.split("/").filter((name) => name !== "" && name !== ".").reduce((parent, name) => {
    const folder = `${parent}/${name}`;
    const kind = disk.lstat(folder)?.kind;
    if (kind === undefined) disk.mkdir(folder);
    else if (kind !== "folder") {
      throw new RsError("bad-input", `A source cannot go into ${into}, since ${name} is a ${kind} in an earlier one`);
    }
    return folder;
  }, top);
}

function merge(from: string, to: string): void {
  for (const { name, kind } of disk.list(from)) {
    if (kind === "folder" && disk.lstat(`${to}/${name}`)?.kind === "folder") merge(`${from}/${name}`, `${to}/${name}`);
    else if (disk.lstat(`${to}/${name}`)?.kind === "folder") {
      throw new RsError("bad-input", `A source has a ${kind} ${name}, where an earlier one has a folder`, {
        hint: "Give it an into.",
      });
    } else {
      removeTree(`${to}/${name}`);
      disk.rename(`${from}/${name}`, `${to}/${name}`);
    }
  }
}
