import type { Layout } from "./layout.ts";
import { LIBRARY_FOLDERS, NODE_MODULES, PKG_CONFIG_FOLDERS, PYTHON_MODULES } from "./platform.ts";

/** The variables that let programs, manuals and libraries in a root be found, added to those in `base`. */
export function rootEnvironment({ place, destdir }: Layout, base: Record<string, string>): Record<string, string> {
  const prepend = (name: string, ...folders: string[]): [string, string] => {
    const own = place.includes(":") ? [] : folders.map((folder) => `${place === "/" ? "" : place}/${folder}`);
    const rest = base[name]?.split(":").filter((folder) => !own.includes(folder));
    // An empty part tells man and info to search their usual places too.
    return [name, [...own, ...base[name] ? rest : /^(MAN|INFO)/.test(name) ? [""] : []].join(":")];
  };
  return Object.fromEntries([
    prepend("PATH", "bin", "sbin"),
    prepend("MANPATH", "share/man", "man"),
    prepend("INFOPATH", "share/info"),
    prepend("PKG_CONFIG_PATH", ...PKG_CONFIG_FOLDERS),
    prepend("PERL5LIB", "lib/perl5"),
    prepend("PYTHONPATH", PYTHON_MODULES),
    prepend("NODE_PATH", NODE_MODULES),
    // Under DESTDIR a program's rpath leads to the prefix, where its libraries are not yet.
    ...destdir ? [prepend("LD_LIBRARY_PATH", ...LIBRARY_FOLDERS)] : [],
  ]);
}
