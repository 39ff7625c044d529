import type { Recipe } from "../../mod.ts";
import type { Sandbox } from "./sandbox.ts";

/** Writes a recipe as JSON, at a path in the sandbox, and returns the file. */
export function writeRecipe(box: Sandbox, path: string, recipe: Partial<Recipe>): string {
  return box.write({ [path]: JSON.stringify(recipe) });
}

/** A recipe with no source, which writes `text` to a file of the prefix. */
export function writing(version: string, path: string, text = version): Partial<Recipe> {
  return { version, makeInstall: `mkdir -p "$(dirname "$PREFIX/${path}")"; printf %s '${text}' > "$PREFIX/${path}"` };
}

/** A shared library whose soname has its version, and whose one function returns `value`. */
export function library(name: string, version: string, value = Number(version)): Partial<Recipe> {
  const file = `lib${name}.so.${version}`;
  return {
    version,
    make: `echo 'int ${name}(void) { return ${value}; }' > l.c; cc -shared -fPIC -Wl,-soname,${file} -o ${file} l.c`,
    makeInstall: `install -D -t "$PREFIX/lib" ${file}; ln -s ${file} "$PREFIX/lib/lib${name}.so"`,
  };
}

/** A program that prints what the function of a `library` returns. */
export function program(name: string, lib: string, more: Partial<Recipe> = {}): Partial<Recipe> {
  const source = `int printf(const char *, ...), ${lib}(void); int main(void) { printf("%d", ${lib}()); return 0; }`;
  return {
    version: "1",
    depends: [lib],
    make: `echo '${source}' > p.c; cc p.c -o ${name} -l${lib}`,
    makeInstall: `install -D -t "$PREFIX/bin" ${name}`,
    ...more,
  };
}

/** The reasons that were given for building again, since the last call. */
export function takeReasons({ events }: Sandbox): string[] {
  return events.splice(0).flatMap((event) => event.type === "rebuild" ? `${event.oid}: ${event.reason}` : []);
}
