import type { Blueprint } from "../../../core/engine/blueprint.ts";
import { disk } from "../../../core/fs/disk.ts";
import { hashFile, isFile, readBytes, replaceFile, walk } from "../../../core/fs/files.ts";
import { nameOf, parentOf } from "../../../core/paths.ts";
import { readText } from "../../../core/text.ts";
import { type Checksums, parseChecksums } from "../checksums.ts";
import type { Cpan } from "../cpan.ts";
import { peek } from "../inspect.ts";
import { parsePackages, readCompressedText, type Row } from "../package_index.ts";
import { parseAuthor } from "../release.ts";
import { isModuleName } from "../request.ts";
import { formatAuthor, listAuthors, MAILRC, parseAuthors } from "./authors.ts";

const INDEX = "modules/02packages.details.txt";

/** A release to be put in a mirror. */
export interface Addition {
  blueprint: Blueprint;
  /** The archive, on this machine. */
  file: string;
  /** Its place below `authors/id`. */
  path: string;
}

/** Adds releases to the mirror in a folder, which is made if need be. The index comes last, so it never leads nowhere. */
export async function addToMirror(cpan: Cpan, folder: string, additions: Addition[]): Promise<void> {
  const upstream = additions.some(({ blueprint }) => blueprint.notes.path);
  const indexed = Map.groupBy(upstream ? await cpan.mirrors.allRows() : [], ({ path }) => path);
  const known = upstream ? await listAuthors(cpan, additions) : undefined;
  const added: Row[] = [];
  for (const addition of additions) added.push(...indexed.get(addition.path) ?? await listModules(cpan, addition));

  const oldIndex = readListing(`${folder}/${INDEX}`);
  const rows = oldIndex === undefined ? new Map<string, Row>() : parsePackages(oldIndex, `${folder}/${INDEX}.gz`);
  const authors = new Map(parseAuthors(readListing(`${folder}/${MAILRC}`) ?? "").map((author) => [author.id, author]));
  for (const { file, path } of additions) {
    addRelease(`${folder}/authors/id`, path, file);
    const id = parseAuthor(path);
    authors.getOrInsert(id, known?.get(id) ?? { id, name: "", email: "" });
  }
  // The first additions are those that the user asked for, so their rows win.
  for (const row of added.toReversed()) rows.set(row.module, row);
  writeListing(`${folder}/${MAILRC}`, [...authors.values()].map(formatAuthor).sort().join(""));
  writeListing(`${folder}/${INDEX}`, formatIndex([...rows.values()]));
}

/** The rows of a release that no index lists, by the files in it. */
function listModules(cpan: Cpan, { blueprint: { source, name }, path }: Addition): Promise<Row[]> {
  const main = name.replaceAll("-", "::");
  return peek(cpan, source, (top) =>
    Promise.all([...walk(top)].flatMap(([file, { kind }]) => {
      const [, lib, bare] = /^(?:lib\/(.+)|(\w+))\.pm$/.exec(file) ?? [];
      const module = lib?.replaceAll("/", "::") ?? (bare && main.replace(/\w+$/, bare));
      if (kind !== "file" || !module || !isModuleName(module)) return [];
      return cpan.library.atPath(module, `${top}/${file}`).version().then((version) => ({ module, version, path }));
    })));
}

function addRelease(top: string, path: string, file: string): void {
  const [target, listing] = [`${top}/${path}`, `${top}/${parentOf(path)}/CHECKSUMS`];
  const table: Checksums = isFile(listing) ? parseChecksums(readText(listing), listing) : new Map();
  const sha256 = hashFile(file);
  if (!isFile(target) || hashFile(target) !== sha256) replaceFile(target, readBytes(file));
  // Rewriting a correct file would drop its signature.
  if (table.get(nameOf(path))?.sha256 === sha256) return;
  const { size, mtime } = disk.lstat(target)!;
  const day = new Date(mtime).toISOString().slice(0, 10);
  table.set(nameOf(path), { cpan_path: parentOf(path), mtime: day, sha256, size: String(size) });
  replaceFile(listing, formatChecksums(table));
}

function formatChecksums(table: Checksums): string {
  const quoted = (text: string): string => `'${text.replace(/['\\]/g, "\\$&")}'`;
  const entries = [...table].map(([name, fields]) => {
    const lines = Object.entries(fields).map(([key, value]) => `    ${quoted(key)} => ${quoted(value)},\n`);
    return `  ${quoted(name)} => {\n${lines.join("")}  },\n`;
  });
  return `$cksum = {\n${entries.sort().join("")}};\n`;
}

/** In PAUSE's order, on which clients that search by bisection rely. */
function formatIndex(rows: Row[]): string {
  const lines = rows.map(({ module, version = "undef", path }) =>
    `${module.padEnd(32)} ${version.padStart(8)}  ${path}\n`
  )
    .sort((a, b) => a.toLowerCase() < b.toLowerCase() ? -1 : 1);
  const head = [
    "File:         02packages.details.txt",
    "Columns:      package name, version, path",
    "Written-By:   rs",
    `Line-Count:   ${lines.length}`,
    `Last-Updated: ${new Date().toUTCString()}`,
  ];
  return `${head.join("\n")}\n\n${lines.join("")}`;
}

function readListing(plain: string): string | undefined {
  const file = [`${plain}.gz`, plain].find(isFile);
  return file && readCompressedText(file, file);
}

function writeListing(plain: string, text: string): void {
  if (isFile(plain)) replaceFile(plain, text);
  replaceFile(`${plain}.gz`, process.getBuiltinModule("node:zlib").gzipSync(text));
}
