import type { Tree } from "../../mod.ts";
import type { Command, Context, Report } from "../command.ts";

/** `rs tree` */
export const command: Command = {
  name: "tree",
  group: "Inspect",
  usage: "[NAME]",
  summary: "Show the runtime dependencies",
  details: "With no name, it shows those of all direct packages.",
  count: [0, 1],
  flags: ["dot", "noPager"],
  examples: [["tree Plack", "of one package"], ["tree --dot", "of all, for dot -Tsvg"]],
  json: "tree",
  effect: "reads",
  run,
};

async function run({ args: [name], flags, open }: Context): Promise<Report> {
  const value = await (await open()).tree(name);
  return { value, lines: () => flags.dot ? formatDot(value) : formatTree(value), paged: !flags.dot };
}

/** A package's dependencies are drawn once, which also ends a cycle. */
function formatTree({ roots, depends }: Tree): string[] {
  const drawn = new Set<string>();
  function draw(oid: string, lead: string, indent: string): string[] {
    const below = depends[oid];
    if (drawn.has(oid)) return [lead + oid + (below.length > 0 ? " (see above)" : "")];
    drawn.add(oid);
    const branch = (next: string, index: number): string[] =>
      index === below.length - 1
        ? draw(next, `${indent}└─ `, `${indent}   `)
        : draw(next, `${indent}├─ `, `${indent}│  `);
    return [lead + oid, ...below.flatMap(branch)];
  }
  return roots.flatMap((oid) => draw(oid, "", ""));
}

function formatDot({ roots, depends }: Tree): string[] {
  const id = (oid: string): string => JSON.stringify(oid);
  const edges = Object.entries(depends).flatMap(([oid, below]) => below.map((next) => `  ${id(oid)} -> ${id(next)};`));
  return ["digraph rs {", ...roots.map((oid) => `  ${id(oid)} [shape=box];`), ...edges, "}"];
}
