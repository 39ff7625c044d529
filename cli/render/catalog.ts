import type { CpanRelease, Info, Matches } from "../../mod.ts";
import { measureWidest } from "./text.ts";

/** A longer cell overflows its column, so that one long name does not widen every row. */
const WIDEST_COLUMN = 40;

/** One line for each match, with its kind first. */
export function formatMatches(
  { recipes = [], packages = [], modules = [], distributions = [], authors = [] }: Partial<Matches>,
): string[] {
  return formatTable([
    ...recipes.map((
      { name, version, description = "", license },
    ) => ["recipe", name, version, license ? `${description} (${license})`.trim() : description]),
    ...packages.map(({ name, version }) => ["package", name, version]),
    ...modules.map(({ name, version, release }) => ["module", name, version, release]),
    ...distributions.map(({ name, version, release }) => ["distribution", name, version, release]),
    ...authors.map(({ id, name, email }) => ["author", id, "", email ? `${name} <${email}>` : name]),
  ]);
}

/** A paragraph for each thing that goes by a name. */
export function formatInfo({ recipe, module, distribution, author, package: pkg }: Info): string[] {
  return [
    recipe && formatParagraph(`Recipe ${recipe.name}`, {
      about: recipe.description,
      version: recipe.version,
      homepage: recipe.homepage,
      license: recipe.license,
      source: recipe.source,
      depends: recipe.depends.join(", "),
      "to build": recipe.buildDepends.join(", "),
    }),
    module && formatParagraph(`Module ${module.name}`, { version: module.version, release: module.release }),
    distribution && formatParagraph(`Distribution ${distribution.name}`, {
      version: distribution.version,
      author: distribution.author,
      release: distribution.release,
      modules: distribution.modules,
    }),
    author &&
    formatParagraph(`Author ${author.id}`, { name: author.name, email: author.email, releases: author.releases }),
    pkg && formatParagraph(`Installed ${pkg.oid}`, {
      ...!recipe && { about: pkg.description, homepage: pkg.homepage, license: pkg.license },
      since: pkg.time,
      source: pkg.localSource && `${pkg.localSource} (by --source)`,
      reason: pkg.direct ? "you asked for it" : "a dependency",
      depends: pkg.depends.join(", "),
    }),
  ].flatMap((lines) => lines ? ["", ...lines] : []).slice(1);
}

/** One line for each release, with its date and size where they are known. */
export function formatReleases(releases: CpanRelease[]): string[] {
  const width = measureWidest(releases.map(({ size }) => String(size ?? "")));
  return formatTable(
    releases.map(({ time = "", size = "", release }) => [time.slice(0, 10), String(size).padStart(width), release]),
  );
}

function formatParagraph(title: string, fields: Record<string, string | string[] | undefined>): string[] {
  const lines = Object.entries(fields).flatMap(([label, value]) =>
    [value || []].flat().map((text, index) => `  ${(index === 0 ? label : "").padEnd(9)} ${text}`)
  );
  return [title, ...lines];
}

/** A column that is empty throughout takes no room. */
function formatTable(rows: string[][]): string[] {
  const widths = [0, 1, 2, 3].map((column) =>
    Math.min(WIDEST_COLUMN, measureWidest(rows.map((row) => row[column] ?? "")))
  );
  return rows.map((row) =>
    row.flatMap((cell, column) => widths[column] > 0 ? cell.padEnd(widths[column]) : []).join("  ").trimEnd()
  );
}
