import assert from "node:assert/strict";
import { disk } from "../../../core/fs/disk.ts";
import { removeTree } from "../../../core/fs/files.ts";
import { ancestorsOf } from "../../../core/paths.ts";
import { assertNoneLost, seeded } from "../../support/aftermath.ts";
import { buildPackage } from "../../support/packages.ts";
import { type Sandbox, sandbox } from "../../support/sandbox.ts";
import { asFiles, FOLDER, Model, type Tree } from "./model.ts";

const RUNS = Number(Deno.env.get("RS_RUNS") ?? 3);
const SEED = Number(Deno.env.get("RS_SEED") ?? 1);
const LENGTH = 24;

/** Plays random moves on a root and on the model alike. */
class Game {
  readonly model = new Model();
  readonly log: string[] = [];
  /** What the user wrote, and has not overwritten since. */
  readonly written = new Set<string>();
  #serial = 0;

  constructor(readonly box: Sandbox, readonly random: () => number) {}

  pick<T>(items: readonly T[]): T {
    return items[Math.floor(this.random() * items.length)];
  }

  tree(oid: string, folder = ""): Tree {
    const tree: Tree = new Map();
    for (const path of ["a", "b"].map((name) => folder + name)) {
      const kind = this.pick(["none", "file", "file", "symlink", ...path.length < 4 ? ["folder", "folder"] : []]);
      if (kind === "none") continue;
      tree.set(path, kind === "folder" ? FOLDER : kind === "file" ? `${oid} ${path}` : `-> nowhere-${oid}`);
      if (kind === "folder") { for (const [below, node] of this.tree(oid, `${path}/`)) tree.set(below, node); }
    }
    return tree.size > 0 || folder ? tree : this.tree(oid);
  }

  /** Installs a name, which is an upgrade if it is there already. */
  async install(): Promise<void> {
    const name = this.pick(["p", "q"]);
    const oid = `${name}-${++this.#serial}`;
    const tree = this.tree(oid);
    const lines = [...tree].map(([path, node]) =>
      node === FOLDER
        ? `[ -d ${path} ] || { rm -f ${path}; mkdir ${path}; }; chmod 755 ${path}; touch ${path}/x; rm ${path}/x`
        : `rm -rf ${path}; ${node.startsWith("-> ") ? `ln -s ${node.slice(3)} ${path}` : `printf '${node}' > ${path}`}`
    );
    const capture = this.pick(["scan", "auto"] as const);
    this.log.push(`install ${oid} by ${capture} ${JSON.stringify(asFiles(tree))}`);
    const makeInstall = ['cd "$PREFIX"', ...lines].join("\n");
    const shown = this.model.shown();
    await this.box.root.install(this.box.recipe(oid, {}, { makeInstall }), { capture });
    // A folder that was there already, and in which the install left nothing, shows no trace of it.
    const owned = new Set((await this.box.root.tag(oid)).files.map(({ path }) => path));
    for (const [path, node] of tree) {
      if (node === FOLDER && shown.get(path) === FOLDER && !owned.has(path)) tree.delete(path);
    }
    this.model.commit([...this.model.layers.filter((it) => !it.oid.startsWith(`${name}-`)), { oid, tree }]);
  }

  async patch(): Promise<void> {
    const oid = `patch${++this.#serial}-1`;
    const tree = this.tree(oid);
    this.log.push(`patch ${oid} ${JSON.stringify(asFiles(tree))}`);
    await this.box.root.patch(await buildPackage(this.box, oid, asFiles(tree)));
    this.model.commit([...this.model.layers, { oid, tree }]);
  }

  async diff(): Promise<void> {
    const oid = `diff${++this.#serial}-1`;
    this.log.push(`diff ${oid}`);
    await this.box.root.diff(oid);
    this.model.diff(oid);
  }

  async remove(): Promise<void> {
    const oid = this.pick(await this.box.oids());
    if (!oid) return;
    this.log.push(`remove ${oid}`);
    await this.box.root.remove(oid);
    this.model.commit(this.model.layers.filter((it) => it.oid !== oid));
  }

  async undo(): Promise<void> {
    this.log.push("undo");
    await this.box.root.undo().catch((error) => assert.match(error.message, /nothing to undo/));
    this.model.undo();
  }

  /** Changes a file that is there, or makes one at the top. */
  edit(): void {
    const shown = this.model.shown();
    const path = this.pick([...new Set(["a", "b", ...shown.keys()])].filter((it) => shown.get(it) !== FOLDER));
    if (path) this.model.edit(path, this.#write(path));
  }

  /** Puts a file anywhere, whatever is in the way. The model cannot follow. */
  trample(): void {
    const path = this.pick(["a", "b", "a/a", "a/b", "b/a", "b/c", "a/a/a", "a/a/c", "b/b/b"]);
    const blocker = ancestorsOf(path).find((it) => disk.lstat(`${this.box.root.path}/${it}`)?.kind !== "folder");
    if (blocker) this.#erase(blocker);
    this.#write(path);
  }

  #write(path: string): string {
    const text = `<user ${++this.#serial}>`;
    this.log.push(`write ${path} ${text}`);
    this.#erase(path);
    this.box.put({ [path]: text });
    this.written.add(text);
    return text;
  }

  #erase(top: string): void {
    for (const [path, text] of Object.entries(this.box.files())) {
      if (path === top || path.startsWith(`${top}/`)) this.written.delete(text);
    }
    removeTree(`${this.box.root.path}/${top}`);
  }
}

type Move = "install" | "patch" | "diff" | "remove" | "undo" | "edit" | "trample";

async function play(seed: number, moves: Move[], check: (game: Game) => Promise<void>): Promise<void> {
  await using box = await sandbox();
  box.write({ "root/": "" });
  const game = new Game(box, seeded(seed));
  try {
    for (let turn = 0; turn < LENGTH; turn++) {
      await game[game.pick(moves)]();
      assertNoneLost(box.root.path, game.written);
      await check(game);
    }
  } catch (cause) {
    throw new Error(`after:\n${game.log.join("\n")}`, { cause });
  }
}

const COMMANDS: Move[] = ["install", "patch", "patch", "diff", "remove", "remove", "undo"];

for (let seed = SEED; seed < SEED + RUNS; seed++) {
  Deno.test(`random commands and edits agree with the model, from seed ${seed}`, () =>
    play(seed, [...COMMANDS, "edit", "edit"], async ({ box, model }) => {
      assert.deepEqual(box.files(), asFiles(model.shown()));
      assert.deepEqual(await box.oids(), model.layers.map(({ oid }) => oid).reverse());
      assert.deepEqual(await box.root.verify(), model.difference());
    }));

  Deno.test(`random commands lose no byte of a user who writes anywhere, from seed ${seed}`, () =>
    play(-seed, [...COMMANDS, "trample", "trample", "trample"], async (game) => {
      if (game.random() > 0.15) return;
      game.log.push("verify --repair");
      await game.box.root.verify({ repair: true });
      const { changed, missing } = await game.box.root.verify();
      assert.deepEqual([changed, missing], [[], []]);
      assertNoneLost(game.box.root.path, game.written);
    }));
}
