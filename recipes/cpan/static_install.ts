import { disk } from "../../core/fs/disk.ts";
import { isFile, readBytes } from "../../core/fs/files.ts";
import { decodeName } from "../../core/fs/names.ts";
import { type Placement, plainFiles, scriptFor } from "./file_install.ts";
import type { Meta } from "./meta.ts";
import type { Perl } from "./perl.ts";
import { installersOf } from "./prerequisites.ts";

// How Dist::Zilla has MakeMaker install `share`.
const SHARE_POSTAMBLE = /package\s+MY;\s*use File::ShareDir::Install qw\(postamble\);/;
// What makes an installer do more, or less, than copy the usual folders.
const CUSTOM = [
  /\bMY\b|\bMM(_\w+)?::|\b(postamble|subclass|Module::Install|install_share\s+module)\b/,
  /(?<!::)\b(PM|PM_FILTER|PMLIBDIRS|LIB|INST_\w+|INSTALL(?!DIRS)\w+|CONFIGURE|SKIP|DIR|XS|OBJECT|macro|depend)\W{0,3}=/,
  /\bPL_FILES\b(?!\W{0,3}=>\s*\{\s*\})|\b((?!\w*test_)\w+_files|install_path|add_build_element)\b/,
  /\b(open|sysopen|system|rename|unlink|copy|move|do\s*["'])[\s("'$.]/,
];

/**
 * What a distribution with `x_static_install` installs. Undefined if it makes no such promise, or has anything that
 * the spec leaves open or that belies the promise: its own installer then decides.
 */
export function staticInstall(perl: Perl, top: string, meta: Meta | undefined): Placement[] | undefined {
  if (!meta?.staticInstall || !meta.name) return;
  const [lib, scripts, share] = ["lib", "script", "share"].map((folder) => plainFiles(`${top}/${folder}`));
  if (!lib || !scripts || !share) return;
  const unusual =
    disk.list(`${top}/`).some(({ name }) =>
      /^(bin|module-share|hints|INSTALL\.SKIP)$|\.(pm|pod|pl|PL|xs|c)$/.test(name) &&
        !["README.pod", "Makefile.PL", "Build.PL"].includes(name) ||
      // MakeMaker descends into these.
      name === meta.name?.split("-").at(-1) || isFile(`${top}/${name}/Makefile.PL`)
    ) ||
    !installerAgrees(top, meta, scripts.map(({ path }) => path), share.length > 0) ||
    lib.some(({ path }) =>
      path.endsWith(".pm") && /\buse\s+AutoLoader\b|@ISA.*AutoLoader/.test(textOf(`${top}/lib/${path}`))
    ) ||
    lib.some(({ path, executable }) => executable || !/^[^.#][^#]*\.(pm|pod)$/.test(path) || path.includes("/.")) ||
    scripts.some(({ path }) => /\/|^\.|\.pod$/.test(path)) ||
    share.some(({ path, executable }) => executable || /(^|\/)\./.test(path));
  const programs = scripts.flatMap(({ path }) => scriptFor(perl, `${top}/script/${path}`, `bin/${path}`) ?? []);
  if (unusual || programs.length < scripts.length) return;
  const copy = (from: string, to: string) => ({ path }: { path: string }): Placement => (
    { from: `${top}/${from}/${path}`, to: `${to}/${path}`, executable: false }
  );
  return [
    ...lib.map(copy("lib", "lib/perl5")),
    ...share.map(copy("share", `lib/perl5/auto/share/dist/${meta.name}`)),
    ...programs,
  ];
}

/** Whether the installer's text shows nothing but the copying of `lib`, these scripts and perhaps `share`. */
function installerAgrees(top: string, meta: Meta, scripts: string[], shares: boolean): boolean {
  const [installer] = installersOf(top, meta, meta.name ?? "");
  if (!installer) return true;
  const text = textOf(`${top}/${installer}`).replace(/^\s*(#|"ABSTRACT" => "[^"]*",$).*/gm, "").replace(
    SHARE_POSTAMBLE,
    "",
  );
  if (CUSTOM.some((sign) => sign.test(text))) return false;
  // It finds the folders by itself, where the others have to be told.
  if (/\bModule::Build::Tiny\b/.test(text)) return true;
  const list = /\bEXE_FILES\W*?=>\s*\[([^\]]*)\]/.exec(text)?.[1] ?? "";
  // Minilla also names `bin/*`, and a distribution with that folder does not get this far.
  const named = list.match(/[\w.*/+-]+/g)?.filter((word) => !["qw", "glob", "bin/*"].includes(word)) ?? [];
  const all = named.join() === "script/*" ||
    named.toSorted().join() === scripts.map((it) => `script/${it}`).sort().join();
  const shared = [...text.matchAll(/\binstall_share\b([^;]*)/g)].map(([, words]) =>
    words.match(/[\w./-]+/g)?.join(" ")
  );
  return all && (shares ? /^(dist )?share$/.test(shared.join()) : shared.length === 0);
}

function textOf(file: string): string {
  return decodeName(readBytes(file));
}
