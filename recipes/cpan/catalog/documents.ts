import { stripArchiveExtension } from "../../../core/archive/extension.ts";
import type { Blueprint } from "../../../core/engine/blueprint.ts";
import { RsError } from "../../../core/error.ts";
import { isFile, walk } from "../../../core/fs/files.ts";
import { nameOf } from "../../../core/paths.ts";
import { Processes } from "../../../core/process/processes.ts";
import { readText } from "../../../core/text.ts";
import type { Cpan } from "../cpan.ts";
import { peek } from "../inspect.ts";
import { plainEnvironment } from "../perl.ts";
import { parseRequest, toModuleFile } from "../request.ts";
import RENDERER from "./render_pod.pl" with { type: "text" };

/** A release's README: the copy that a mirror keeps beside it, or else the one in it. */
export async function readReadme(cpan: Cpan, { oid, notes, source }: Blueprint): Promise<string> {
  const beside = notes.path &&
    await cpan.mirrors.all[0].file(`authors/id/${stripArchiveExtension(notes.path)}.readme`).catch(() => undefined);
  if (beside) return readText(beside);
  return await peek(cpan, source, (top) => {
    const [file] = listFiles(top).filter((path) => /^readme(\.\w+)?$/i.test(path));
    if (!file) {
      throw new RsError("not-found", `${oid} has no README`, { hint: "rs cpan perldoc shows a module's manual." });
    }
    return readText(`${top}/${file}`);
  });
}

/** A module's manual as plain text: that of the root's copy or core Perl's, or else of the release that `find` gives. */
export async function readManual(cpan: Cpan, text: string, find: () => Promise<Blueprint>): Promise<string> {
  const request = parseRequest(text);
  if (request?.kind === "module" && request.range.length === 0) {
    const own = cpan.library.folders.map((folder) => `${cpan.context.layout.root}/${folder}`);
    const files = [...own, ...cpan.perl.coreFolders].flatMap((folder) =>
      listPodFiles(request.module).map((it) => `${folder}/${it}`)
    );
    const manual = await render(cpan, files.filter(isFile));
    if (manual) return manual;
  }
  const { oid, name, source } = await find();
  const module = request?.kind === "module" ? request.module : name.replaceAll("-", "::");
  return await peek(cpan, source, async (top) => {
    const all = listFiles(top).filter((path) => !/^(t|xt|inc)\//.test(path));
    // An old distribution keeps Foo::Bar in Bar.pm, at its top.
    const files = listPodFiles(module).flatMap((file) =>
      all.filter((path) => `/${path}`.endsWith(`/${file}`) || path === nameOf(file))
    );
    const manual = await render(cpan, files.map((path) => `${top}/${path}`));
    if (!manual) throw new RsError("not-found", `${oid} has no manual for ${module}`);
    return manual;
  });
}

function listPodFiles(module: string): string[] {
  return [toModuleFile(module).replace(/pm$/, "pod"), toModuleFile(module)];
}

/** Regular files, shortest path first. A symlink could show any file on this machine. */
function listFiles(top: string): string[] {
  return [...walk(top)].filter(([, { kind }]) => kind === "file").map(([path]) => path).sort((a, b) =>
    a.length - b.length
  );
}

/** The text of the first file that has any POD. */
async function render({ perl, context: { signal } }: Cpan, files: string[]): Promise<string | undefined> {
  await using processes = new Processes();
  for (const file of files) {
    const argv = [perl.path, "-e", RENDERER, file];
    const text = await processes.output(argv, `read the manual in ${file}`, { signal, env: plainEnvironment() });
    if (text.trim()) return text;
  }
}
