import { createChrootEnvironment } from "../capture/chroot.ts";
import type { BuildEnvironment } from "../engine/build_environment.ts";
import { isFolder } from "../fs/files.ts";
import type { Layout } from "../layout.ts";
import { listLibraryFolders } from "../platform.ts";
import { rootEnvironment } from "../root_environment.ts";
import { findLoader, isApart } from "../toolchain/sysroot.ts";
import { Toolchain } from "../toolchain/toolchain.ts";
import { copyEnvironment } from "./step_host.ts";

// Inherited from the user's shell, these would send an install elsewhere or change what it does.
const MISLEADING = [
  ...["DESTDIR", "MAKEFLAGS", "MFLAGS", "GNUMAKEFLAGS", "MAKELEVEL", "CDPATH", "OLDPWD", "BASH_ENV", "CONFIG_SITE"],
  ...["CMAKE_GENERATOR", "CMAKE_INSTALL_PREFIX", "CMAKE_INSTALL_MODE", "GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"],
  ...["PERL_INSTALL_ROOT", "PERL_LOCAL_LIB_ROOT", "PERL5OPT", "PERL5LIB", "PERLLIB", "PERL_MM_OPT", "PERL_MB_OPT"],
  "CCACHE_DIRECT",
];

/**
 * Sets a build's environment, so that it finds its dependencies and installs where it should. `layout` is the root as
 * the build sees it. It returns the tools of a build that is kept apart from its root.
 */
export function prepareEnvironment(
  buildEnv: BuildEnvironment,
  layout: Layout,
  source: string,
  links: boolean,
): Toolchain | undefined {
  const { env, context, context: { jobs, bootstrap, chroot }, blueprint, scratch, tools: { supervisor } } = buildEnv;
  for (const name of MISLEADING) delete env[name];
  if (chroot) copyEnvironment(env, createChrootEnvironment(layout, env));
  const toolsRoot = supervisor?.toolsRoot;
  const toolchain = isApart(context)
    ? new Toolchain(context, scratch, env.PATH ?? "", (text) => buildEnv.translate(text), toolsRoot)
    : undefined;
  const perlWord = `"${layout.prefix.replace(/["\\]/g, "\\$&")}"`;
  Object.assign(env, rootEnvironment(layout, env), {
    PREFIX: layout.prefix,
    ROOT: layout.root,
    JOBS: String(jobs),
    SRCDIR: source,
    // An installer that skips a file which looks current would leave it out of the package.
    EU_INSTALL_ALWAYS_COPY: "1",
    CMAKE_INSTALL_ALWAYS: "1",
    // C packages with Perl bindings run MakeMaker too. The ledger does the job of its bookkeeping files.
    PERL_MM_OPT: `INSTALL_BASE=${perlWord} NO_PERLLOCAL=1 NO_PACKLIST=1`,
    PERL_MB_OPT: `--install_base ${perlWord} --create_packlist 0`,
    PERL_MM_USE_DEFAULT: "1",
    MODULEBUILDRC: "NONE",
    // An install that imports a dependency's module would come to own the bytecode of it.
    PYTHONDONTWRITEBYTECODE: "1",
    // Otherwise a ccache that the build finds by itself skips the preprocessor, and no trace shows the headers.
    CCACHE_NODIRECT: "1",
  });
  // In a sandbox such a ccache would fail, since it cannot write in its folder.
  if (context.sandbox && !supervisor?.ccache) env.CCACHE_DISABLE = "1";
  if (toolsRoot) {
    const { PKG_CONFIG_PATH: _, ...found } = rootEnvironment({ ...layout, place: toolsRoot, destdir: undefined }, env);
    Object.assign(env, found, {
      ACLOCAL_PATH: [`${toolsRoot}/share/aclocal`, env.ACLOCAL_PATH].filter(Boolean).join(":"),
    });
  }
  // A compiler inside the root looks in /usr by itself.
  if (
    links && !layout.place.includes(":") && !toolchain?.triplet && !(chroot && ["/", "/usr"].includes(layout.prefix))
  ) {
    addLinking(
      env,
      layout,
      bootstrap && !chroot,
      bootstrap || blueprint.depends.length + blueprint.buildDepends.length > 0,
    );
  }
  toolchain?.configure(env);
  return toolchain;
}

function addLinking(env: Record<string, string>, { place, prefix }: Layout, bootstrap: boolean, flags: boolean): void {
  const add = (name: string, separator: string, ...values: string[]): void => {
    env[name] = [...values, env[name]].filter(Boolean).join(separator);
  };
  const [libs, placed] = [prefix, place].map((it) => listLibraryFolders(it));
  // These reach even a Makefile that ignores the flags, and cope with any character but a colon.
  add("CPATH", ":", `${place}/include`);
  add("LIBRARY_PATH", ":", ...placed);
  add("LD_RUN_PATH", ":", ...libs);
  add("CMAKE_PREFIX_PATH", ":", place);
  add("ACLOCAL_PATH", ":", `${place}/share/aclocal`);
  // Flags are split into words by whoever reads them.
  if (!/^[\p{L}\p{N}_@%+./-]+$/u.test(place)) return;
  const loader = bootstrap && findLoader(place);
  add(
    "LDFLAGS",
    " ",
    ...libs.map((lib) => `-Wl,-rpath,${lib}`),
    loader ? `-Wl,--dynamic-linker=${libs[0]}/${loader}` : "",
  );
  // -L comes before a project's own folders, where an older version of its library would win, so only when needed.
  if (!flags) return;
  add("CPPFLAGS", " ", `-I${place}/include`);
  add("LDFLAGS", " ", ...placed.filter((lib, index) => index === 0 || isFolder(lib)).map((lib) => `-L${lib}`));
}
