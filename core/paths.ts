// Paths inside a root are relative and normal, with "" for the root itself. These run once per entry of a walk, so
// they leave out the normalizing that node:path does.

/** The path of `name` in a folder. */
export function childOf(folder: string, name: string): string {
  return folder === "" ? name : folder === "/" ? `/${name}` : `${folder}/${name}`;
}

/** The folder that holds a relative path. */
export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

/** The last part of a path. */
export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** The folders above a relative path, outermost first. */
export function ancestorsOf(path: string): string[] {
  const parent = parentOf(path);
  return parent === "" ? [] : [...ancestorsOf(parent), parent];
}

/** `path` relative to `folder`, or undefined if it is neither the folder nor inside it. */
export function within(folder: string, path: string): string | undefined {
  if (path === folder) return "";
  const start = childOf(folder, "");
  return path.startsWith(start) ? path.slice(start.length) : undefined;
}

/** Orders by path, which puts a folder before what it holds. */
export function byPath(a: { path: string }, b: { path: string }): number {
  return a.path < b.path ? -1 : a.path > b.path ? 1 : 0;
}
