import { type Candidate, compare, type Measurement, sh, show, wipe } from "./measure.ts";
import type { BenchmarkContext } from "./context.ts";

/** Makes `thousands` × 1,020 entries: folders of 50 small files, each different. */
function plant(root: string, thousands: number): void {
  for (let folder = 0; folder < thousands * 20; folder++) {
    const path = `${root}/group${folder % 100}/folder${folder}`;
    Deno.mkdirSync(path, { recursive: true });
    for (let file = 0; file < 50; file++) {
      Deno.writeTextFileSync(`${path}/file${file}.txt`, `${folder} ${file}\n`.repeat(1 + file));
    }
  }
}

function find(root: string): string[] {
  return ["find", root, "-printf", "%p %s %m %T@ %C@\\n"];
}

function firstDiffs(dir: string, rs: BenchmarkContext["rs"]): Candidate[] {
  const [root, tar] = [`${dir}/root`, `${dir}/all.tar`];
  return [
    { name: "tar c", argv: ["tar", "--exclude=.rs", "-cf", tar, "-C", root, "."], prepare: () => wipe(tar) },
    { name: "rs", argv: rs(`${dir}/home`, root, "diff", "all-1"), prepare: () => wipe(`${root}/.rs`) },
  ];
}

/** Diffs, `which` and a small install, on a root of 204,000 entries. */
export function tree({ dir, rs, runs, longRuns, apprs }: BenchmarkContext): void {
  const [root, home] = [`${dir}/root`, `${dir}/home`];
  plant(root, 200);
  const old = apprs ? ["perl", apprs, `--root=${root}`, `--db=${dir}/db.rs`, `--pool=${dir}/pool`] : undefined;
  // App::rs goes first, since it would record `.rs` too.
  const first = compare(longRuns, [
    old &&
    {
      name: "App::rs",
      argv: [...old, "diff", "all-1"],
      prepare: () => (wipe(`${root}/.rs`, `${dir}/db.rs`, `${dir}/pool`), Deno.mkdirSync(`${dir}/pool`)),
    },
    ...firstDiffs(dir, rs),
  ]);
  show("The first diff of 204,000 entries", Object.assign({ rs: first.rs }, first));

  const git = [
    "git",
    `--git-dir=${dir}/git`,
    `--work-tree=${root}`,
    "-c",
    "user.name=b",
    "-c",
    "user.email=b@example.org",
    "-c",
    "gc.auto=0",
  ];
  sh(...git, "init", "-q");
  Deno.writeTextFileSync(`${dir}/git/info/exclude`, ".rs\n");
  // The index alone is what `git status` compares with; writing 200,000 objects would only take time.
  sh(
    "sh",
    "-c",
    'cd "$1"; shift; find . -name .rs -prune -o -type f -print | "$@" update-index --add --info-only --stdin',
    "sh",
    root,
    ...git,
  );
  show(
    "diff --dry, unchanged",
    compare(runs * 2, [
      { name: "find", argv: find(root) },
      { name: "rs", argv: rs(home, root, "diff", "--dry", "all-1") },
      { name: "git status", argv: [...git, "status", "--porcelain"] },
      old && { name: "App::rs", argv: [...old, "--dry", "diff", "all-1"] },
    ]),
  );

  Deno.writeTextFileSync(`${dir}/empty.ts`, "");
  show(
    "which",
    compare(runs * 6, [
      { name: "an empty script", argv: [Deno.execPath(), "run", "-A", `${dir}/empty.ts`] },
      { name: "rs", argv: rs(home, root, "which", "group7/folder7/file7.txt") },
      old && { name: "App::rs", argv: [...old, "which", "group7/folder7/file7.txt"] },
    ]),
  );

  const makeInstall = 'mkdir -p "$PREFIX/ten"; for i in 0 1 2 3 4 5 6 7 8 9; do echo $i > "$PREFIX/ten/$i"; done';
  let version = 0;
  const prepare = () =>
    Deno.writeTextFileSync(`${dir}/ten.json`, JSON.stringify({ name: "ten", version: String(++version), makeInstall }));
  const install = (into: string) => rs(home, into, "install", "--capture=overlay", `${dir}/ten.json`);
  show(
    "A ten-file install, captured by overlay",
    compare(runs * 2, [
      { name: "an empty root", argv: install(`${dir}/empty`), prepare },
      { name: "204,000 entries", argv: install(root), prepare },
    ]),
  );
}

/** The same diffs at ten times the size. */
export function scale({ dir, rs, runs, longRuns }: BenchmarkContext): void {
  const [first, tar, again]: Record<string, Measurement>[] = [{}, {}, {}];
  for (const thousands of [200, 2000]) {
    const [name, root] = [`${(thousands * 1020).toLocaleString("en")} entries`, `${dir}/root`];
    plant(root, thousands);
    ({ rs: first[name], "tar c": tar[name] } = compare(longRuns, firstDiffs(dir, rs)));
    Object.assign(
      again,
      compare(Math.min(runs, 3), [{ name, argv: rs(`${dir}/home`, root, "diff", "--dry", "all-1") }]),
    );
    wipe(root);
  }
  show("The first diff, by size", first);
  show("tar c, by size", tar);
  show("diff --dry, by size", again);
}
