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
  const folders: string[] = [];
  for (let end = 0; (end = path.indexOf("/", end + 1)) > 0;) folders.push(path.slice(0, end));
  return folders;
}

/** `path` relative to `folder`, or undefined if it is neither the folder nor inside it. */
export function within(folder: string, path: string): string | undefined {
  if (path === folder) return "";
  if (!path.startsWith(folder)) return undefined;
  if (folder === "" || folder === "/") return path.slice(folder.length);
  return path[folder.length] === "/" ? path.slice(folder.length + 1) : undefined;
}

/** Orders by path, which puts a folder before what it holds. */
export function byPath(a: { path: string }, b: { path: string }): number {
  return a.path < b.path ? -1 : a.path > b.path ? 1 : 0;
}
