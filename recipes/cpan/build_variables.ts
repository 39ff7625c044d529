import type { StyleContext } from "../../core/dsl/styles/style.ts";
import { realPath } from "../../core/layout.ts";
import { within } from "../../core/paths.ts";
import { dirname, resolve } from "../../core/posix.ts";
import type { Cpan } from "./cpan.ts";

/**
 * A switch that takes the folders in RS_PERL_HIDDEN out of `@INC`. Every perl below a build inherits it, and the
 * system's own tools, such as makeinfo, need their vendor modules. So it spares a program that was started by an
 * absolute path, unless that is below one of RS_PERL_OWN. PERL5OPT can hold neither spaces nor quotes.
 */
const HIDE = "-M-lib(($0!~m{^/}||grep(!index($0,$_),split(/:/,$ENV{RS_PERL_OWN}||q())))" +
  "?split(/:/,$ENV{RS_PERL_HIDDEN}||q()):())";
/** Prefixes whose `bin` holds the system's tools. */
const SYSTEM_PREFIXES = ["/", "/usr"];

/** Adds to a build's environment what Perl's installers need. */
export function setBuildVariables(cpan: Cpan, step: StyleContext): void {
  const { perl, options } = cpan;
  const { buildEnv: { env }, layout } = step;
  // These stop a distribution from starting an installer of its own.
  env.PERL5_CPAN_IS_RUNNING = env.PERL5_CPANPLUS_IS_RUNNING = String(Deno.pid);
  const bin = dirname(perl.path);
  if (options.perl ?? options.outerPerl) env.PATH = env.PATH.replace(`${layout.place}/sbin`, (own) => `${own}:${bin}`);
  else if (perl.shim) {
    // In the build's folder, the shim would choose another perl.
    const shims = dirname(perl.shim);
    env.PATH = env.PATH.split(":").flatMap((it) => resolve(it) === shims ? [bin, it] : it).join(":");
  }
  if (!options.useSystem) hideSystemModules(cpan, step);
  if (options.manPages) return;
  env.PERL_MM_OPT += " INSTALLMAN1DIR=none INSTALLMAN3DIR=none";
  env.PERL_MB_OPT += ["man1", "man3", "siteman1", "siteman3"].map((kind) => ` --config install${kind}dir=`).join("");
}

function hideSystemModules({ perl, context }: Cpan, { buildEnv: { env, top }, layout: { place } }: StyleContext): void {
  const hidden = perl.otherFolders.filter((folder) => !folder.startsWith(`${place}/lib/perl5`));
  if (hidden.length === 0) return;
  const own = [
    within(context.compileIn, top) === undefined ? top : context.compileIn,
    ...SYSTEM_PREFIXES.includes(place) ? [] : [`${place}/bin`, `${place}/lib/perl5`],
  ];
  env.PERL5OPT = HIDE;
  env.RS_PERL_HIDDEN = hidden.join(":");
  env.RS_PERL_OWN = [...new Set([...own, ...own.map(realPath)])].map((folder) => `${folder}/`).join(":");
}
