// What rs needs of node:path and node:url, under the same names and tested against them. Loading the first Node module
// costs a fifth of Deno's whole start-up, which a command such as `which` cannot afford.

/** Folds `.`, `..` and repeated slashes, and drops a final slash. */
export function normalize(path: string): string {
  const absolute = path.startsWith("/");
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === "" || name === ".") continue;
    if (name !== ".." || !absolute && (names.length === 0 || names.at(-1) === "..")) names.push(name);
    else names.pop();
  }
  return absolute ? `/${names.join("/")}` : names.join("/") || ".";
}

/** Joins and normalizes. */
export function join(...parts: string[]): string {
  return normalize(parts.filter((part) => part !== "").join("/"));
}

/** The absolute path that the parts lead to, starting from the working folder. */
export function resolve(...parts: string[]): string {
  const start = parts.findLastIndex((part) => part.startsWith("/"));
  return start < 0 ? join(Deno.cwd(), ...parts) : join(...parts.slice(start));
}

/** The way from one path to another. */
export function relative(from: string, to: string): string {
  const [here, there] = [from, to].map((path) => resolve(path).split("/").filter((name) => name !== ""));
  let shared = 0;
  while (shared < here.length && here[shared] === there[shared]) shared++;
  return [...here.slice(shared).map(() => ".."), ...there.slice(shared)].join("/");
}

/** The folder that holds a path. */
export function dirname(path: string): string {
  const bare = withoutEnd(path);
  return withoutEnd(bare.slice(0, bare.lastIndexOf("/") + 1)) || (path.startsWith("/") ? "/" : ".");
}

/** The last name in a path. */
export function basename(path: string): string {
  const bare = withoutEnd(path);
  return bare.slice(bare.lastIndexOf("/") + 1);
}

/** The path of a `file:` URL. */
export function fileURLToPath(url: string | URL): string {
  const plain = /^file:\/\/(\/[^%?#]*)$/.exec(new URL(url).href)?.[1];
  return plain ?? process.getBuiltinModule("node:url").fileURLToPath(url);
}

/** The `file:` URL of a path. */
export function pathToFileURL(path: string): URL {
  return process.getBuiltinModule("node:url").pathToFileURL(path);
}

function withoutEnd(path: string): string {
  let end = path.length;
  while (path[end - 1] === "/") end--;
  return path.slice(0, end);
}
