// What `rs recipe new` writes for a source. These are guesses from its files, which the recipe's author then reads.

import { disk } from "../fs/disk.ts";
import { walk } from "../fs/files.ts";
import { basename } from "../posix.ts";
import { quote } from "../process/quote.ts";
import { readText } from "../text.ts";
import { detectPackageStyle, detectStyle } from "./styles/detect.ts";
import { findMakefile } from "./styles/make.ts";
import { firstFile } from "./styles/style.ts";
import type { Entry } from "./types.ts";

/** Keys for a recipe, and what its author should know of them. */
export interface Proposal {
  steps: Pick<Entry, "subdir" | "style" | "make" | "makeInstall">;
  doubt?: string;
}

/** Folders that come with a project, and are not the project. */
const ASIDE =
  /^(doc(s|umentation)?|man|t|(unit_?)?test(s|ing|suite)?|examples?|samples?|demos?|contrib|bench.*|fuzz.*|\..*)$/i;
const HEADER = /\.(h|hh|hpp|hxx|h\+\+|inl|ipp|tcc)$/;
const COMPILED = /\.(c|cc|cpp|cxx)$/;
const PLACE = '"${DESTDIR-}$PREFIX"';

/** How to install the unpacked source in `top`, as the package `name`. */
export function proposeSteps(top: string, name: string): Proposal {
  const children = disk.list(top);
  const files = [...walk(top, (path, { kind }) => kind === "folder" && ASIDE.test(basename(path)))]
    .filter(([, { kind }]) => kind === "file").map(([path]) => path);
  const style = proposeStyle(top, files);
  if (style) return { steps: { style } };
  const [subdir] = children.filter(({ kind, name }) => kind === "folder" && !ASIDE.test(name))
    .map(({ name }) => name).sort().filter((name) => proposeStyle(`${top}/${name}`));
  // A header-only library may have bindings or tools, with build files of their own.
  const headers = subdir === "src" ? undefined : proposeHeaders(files);
  const single = children.length === 1 && files[0] === children[0].name ? proposeFile(top, files[0], name) : undefined;
  if (single) return single;
  if (headers) return headers;
  if (subdir) return { steps: { subdir, style: proposeStyle(`${top}/${subdir}`) } };
  const target = `${PLACE}/share/${quote(name)}`;
  return {
    steps: { makeInstall: `mkdir -p ${target} && cp -R . ${target}` },
    doubt: `has no build files that rs knows, so the recipe copies it into share/${name}`,
  };
}

function proposeStyle(folder: string, files: string[] = []): Entry["style"] {
  const [native, packaged] = [detectStyle(folder), detectPackageStyle(folder)];
  const isPublished = packaged === "python" ? firstFile(folder, "PKG-INFO") : basename(folder) === "package";
  if (packaged && isPublished) return packaged;
  if (native !== "make") return native;
  const makefile = findMakefile(folder);
  if (!makefile) return packaged;
  // Packages and header-only libraries often have a Makefile that only runs their tests.
  const mayInstall = /^[^#\t:=]*\binstall\b[^:=\n]*:|^[-s]?include\s/m.test(readText(`${folder}/${makefile}`));
  return mayInstall ? "make" : packaged ?? (proposeHeaders(files) ? undefined : "make");
}

/** The commands name the file by `*`, so that they outlast a version in its name. */
function proposeFile(top: string, file: string, name: string): Proposal | undefined {
  const install = (from: string, mode: string, path: string): string =>
    `install -D -m ${mode} ${from} ${PLACE}/${quote(path)}`;
  const [extension] = HEADER.exec(file) ?? [];
  if (extension) return { steps: { makeInstall: install("./*", "644", `include/${name}${extension}`) } };
  if (disk.lstat(`${top}/${file}`)!.mode & 0o100) {
    return { steps: { makeInstall: install("./*", "755", `bin/${name}`) } };
  }
  if (!COMPILED.test(file) || !/\bmain\s*\(/.test(readText(`${top}/${file}`))) return;
  const compile = file.endsWith(".c") ? "${CC:-cc} ${CFLAGS:--O2}" : "${CXX:-c++} ${CXXFLAGS:--O2}";
  const make = `${compile} $CPPFLAGS $LDFLAGS -o a.out ./*.${file.split(".").at(-1)} -lm`;
  return { steps: { make, makeInstall: install("a.out", "755", `bin/${name}`) } };
}

function proposeHeaders(files: string[]): Proposal | undefined {
  const own = files.filter((path) => !/(^|[/_-])(test|example|demo|bench)[^/]*$/i.test(path));
  const [headers, compiled] = [HEADER, COMPILED].map((pattern) => own.filter((path) => pattern.test(path)));
  if (compiled.length * 4 >= headers.length) return;
  const base = ["include/", "single_include/", "src/"].find((it) => headers.some((path) => path.startsWith(it))) ?? "";
  const parts = headers.filter((path) => path.startsWith(base)).map((path) => path.slice(base.length))
    .map((path) => `./${base}${path.includes("/") ? quote(path.split("/")[0]) : `*${HEADER.exec(path)![0]}`}`);
  const makeInstall = `mkdir -p ${PLACE}/include && cp -R ${[...new Set(parts)].join(" ")} ${PLACE}/include`;
  return {
    steps: { make: false, makeInstall },
    doubt: compiled.length > 0 ? `is taken for a header-only library, so ${compiled[0]} is not compiled` : undefined,
  };
}
