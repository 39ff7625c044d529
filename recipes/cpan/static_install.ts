import { disk } from "../../core/disk/disk.ts";
import { type Placement, plainFiles, scriptFor } from "./file_install.ts";
import type { Meta } from "./meta.ts";
import type { Perl } from "./perl.ts";

/**
 * What a distribution with `x_static_install` installs. Undefined if it makes no such promise, or has anything that
 * the spec leaves open: its own installer then decides.
 */
export function staticInstall(perl: Perl, top: string, meta: Meta | undefined): Placement[] | undefined {
  if (!meta?.staticInstall || !meta.name) return;
  const [lib, scripts, share] = ["lib", "script", "share"].map((folder) => plainFiles(`${top}/${folder}`));
  if (!lib || !scripts || !share) return;
  const unusual =
    disk.list(`${top}/`).some(({ name }) =>
      /^(bin|module-share)$|\.(pm|pod|pl|xs|c)$/.test(name) && name !== "README.pod"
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
