import type { CpanRelease, Info, Matches } from "../../mod.ts";
import { widest } from "./words.ts";

/** A cell that is longer sticks out, so that one long name does not widen every row. */
const WIDEST_COLUMN = 40;

/** One line for each match, with its kind first. */
export function matchLines(
  { recipes = [], packages = [], modules = [], distributions = [], authors = [] }: Partial<Matches>,
): string[] {
  return table([
    ...recipes.map(({ name, version }) => ["recipe", name, version]),
    ...packages.map(({ name, version }) => ["package", name, version]),
    ...modules.map(({ name, version, release }) => ["module", name, version, release]),
    ...distributions.map(({ name, version, release }) => ["distribution", name, version, release]),
    ...authors.map(({ id, name, email }) => ["author", id, "", email ? `${name} <${email}>` : name]),
  ]);
}

/** A paragraph for each thing that goes by a name. */
export function infoLines({ recipe, module, distribution, author, package: pkg }: Info): string[] {
  return [
    recipe && paragraph(`Recipe ${recipe.name}`, {
      version: recipe.version,
      source: recipe.source,
      depends: recipe.depends.join(", "),
      "to build": recipe.buildDepends.join(", "),
    }),
    module && paragraph(`Module ${module.name}`, { version: module.version, release: module.release }),
    distribution && paragraph(`Distribution ${distribution.name}`, {
      version: distribution.version,
      author: distribution.author,
      release: distribution.release,
      modules: distribution.modules,
    }),
    author && paragraph(`Author ${author.id}`, { name: author.name, email: author.email, releases: author.releases }),
    pkg && paragraph(`Installed ${pkg.oid}`, {
      since: pkg.time,
      reason: pkg.direct ? "you asked for it" : "a dependency",
      depends: pkg.depends.join(", "),
    }),
  ].flatMap((lines) => lines ? ["", ...lines] : []).slice(1);
}

/** One line for each release, with its date and size where they are known. */
export function releaseLines(releases: CpanRelease[]): string[] {
  const width = widest(releases.map(({ size }) => String(size ?? "")));
  return table(
    releases.map(({ time = "", size = "", release }) => [time.slice(0, 10), String(size).padStart(width), release]),
  );
}

function paragraph(title: string, fields: Record<string, string | string[] | undefined>): string[] {
  const lines = Object.entries(fields).flatMap(([label, value]) =>
    [value || []].flat().map((text, index) => `  ${(index === 0 ? label : "").padEnd(9)} ${text}`)
  );
  return [title, ...lines];
}

/** A column that is empty throughout takes no room. */
function table(rows: string[][]): string[] {
  const widths = [0, 1, 2, 3].map((column) => Math.min(WIDEST_COLUMN, widest(rows.map((row) => row[column] ?? ""))));
  return rows.map((row) =>
    row.flatMap((cell, column) => widths[column] > 0 ? cell.padEnd(widths[column]) : []).join("  ").trimEnd()
  );
}
