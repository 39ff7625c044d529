import { firstFile } from "../../core/dsl/styles/style.ts";
import { RsError } from "../../core/error.ts";
import type { Source } from "../../core/fetch/source.ts";
import { isFile } from "../../core/fs/files.ts";
import { scratchFolder } from "../../core/fs/home.ts";
import { basename } from "../../core/posix.ts";
import { Processes } from "../../core/process/processes.ts";
import { readText } from "../../core/text.ts";
import type { Cpan } from "./cpan.ts";
import { skipStrayEntries } from "./distribution_top.ts";
import { readMeta } from "./meta.ts";
import { type Release, splitRelease } from "./release.ts";
import { toModuleFile } from "./request.ts";

/** Unpacks a source for a look, and runs none of its installer. */
export async function peek<T>({ context }: Cpan, source: Source, look: (top: string) => T | Promise<T>): Promise<T> {
  using scratch = scratchFolder(context.compileIn, "peek");
  await using processes = new Processes();
  return await look(await skipStrayEntries(source).unpack({ context, processes }, scratch.path));
}

/** The name and version of a distribution that comes from no index: by its META, its installer, or its file name. */
export function inspect(cpan: Cpan, source: Source, label: string): Promise<Pick<Release, "name" | "version">> {
  return peek(cpan, source, async (top) => {
    const installer = firstFile(top, "Makefile.PL", "Build.PL");
    const meta = await readMeta(top, "META");
    if (!installer && !meta?.staticInstall) {
      throw new RsError("bad-input", `${label} is not a Perl distribution: it has no Makefile.PL or Build.PL`, {
        hint: "rs compile builds other kinds of source.",
      });
    }
    if (meta?.name && meta.version) return { name: meta.name, version: meta.version };
    const text = installer ? readText(`${top}/${installer}`) : "";
    const said = (keys: string): string | undefined =>
      new RegExp(`\\b(?:${keys})['"]?\\s*(?:=>|\\(|\\s)\\s*['"]?(v?[\\w:./-]+)`).exec(text)?.[1];
    const filed = splitRelease(basename(label).replace(/\.git$/, ""));
    const module = said("NAME|module_name");
    const name = meta?.name ?? (said("DISTNAME|dist_name") ?? module)?.replaceAll("::", "-") ?? filed.name;
    const main = module ?? name.replaceAll("-", "::");
    const file = [said("VERSION_FROM|dist_version_from|all_from"), `lib/${toModuleFile(main)}`].map((path) =>
      `${top}/${path}`
    ).find(isFile);
    const written = said("VERSION|dist_version")?.match(/^v?\d[\d._]*$/)?.[0];
    return {
      name,
      version: written ?? (file && await cpan.library.atPath(main, file).version()) ?? (filed.version || "0"),
    };
  });
}
