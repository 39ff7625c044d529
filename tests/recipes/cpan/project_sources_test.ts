import assert from "node:assert/strict";
import { isFile, readBytes, walk } from "../../../core/fs/files.ts";
import type { CommandOptions } from "../../../mod.ts";
import { formatPathname, parsePathname } from "../../../recipes/cpan/project/pathname.ts";
import { formatSnapshot, parseSnapshot } from "../../../recipes/cpan/project/snapshot.ts";
import { cpanSandbox, type Dist, distFiles, tarball } from "../../support/cpan.ts";
import { projectIn } from "../../support/project.ts";
import { fails, writeFiles } from "../../support/sandbox.ts";
import { serveMirror } from "./served_mirror.ts";

type Box = Awaited<ReturnType<typeof cpanSandbox>>;

/** Commits a distribution to a repository's `main`, and returns the commit. */
function commit(folder: string, oid: string, dist: Dist = {}): string {
  writeFiles(folder, distFiles(oid, dist));
  const git = (...args: string[]): string => {
    const identity = ["-c", "user.name=t", "-c", "user.email=t@example.invalid"];
    const { success, stdout } = new Deno.Command("git", { args: [...identity, ...args], cwd: folder }).outputSync();
    assert(success, args.join(" "));
    return new TextDecoder().decode(stdout).trim();
  };
  git("init", "-q", "-b", "main");
  git("add", "-A");
  git("commit", "-qm", oid);
  return git("rev-parse", "HEAD");
}

/** Installs a project as another machine would: in a new root, with an empty cache. */
async function deploy(box: Box, folder: string, options: CommandOptions = { frozen: true }): Promise<string[]> {
  const name = crypto.randomUUID();
  await using root = await box.open({ root: `${box.dir}/${name}`, home: `${box.dir}/${name}-home` });
  return (await root.install(folder, options)).installed.sort();
}

const FORK: Dist = { modules: { Base: "1", "Other::Part": "1" } };

Deno.test("a cpanfile's source serves every request for its modules, whatever the index has", async () => {
  await using box = await cpanSandbox({
    "Base-1": { ...FORK, indexed: [] },
    "Base-9": { modules: { Base: "9" } },
    "Other-Part-9": {},
    "Top-1": { requires: ["Other::Part", "Base"] },
    "Eager-1": { requires: { Base: "2" } },
  });
  commit(`${box.dir}/base`, "Base-1", FORK);
  const archive = box.write({ "app/vendor/Base-1.tar.gz": tarball("Base-1", distFiles("Base-1", FORK)) });
  const app = projectIn(box, "app");
  const sources = [
    "git => '../base'",
    `url => 'file://${archive}'`,
    "dist => './vendor/Base-1.tar.gz'",
    "dist => 'AUTHOR/Base-1.tar.gz'",
  ];
  for (const source of sources) {
    app.says(`requires 'Top'; requires 'Base', ${source};`);
    assert.deepEqual((await app.install({ dry: true })).installed.sort(), ["Base-1", "Top-1"], source);
    assert.deepEqual(await deploy(box, app.folder, { deps: true }), ["Base-1", "Top-1"], source);
  }
  app.says("requires 'Eager';\nrequires 'Base', git => '../base';");
  await fails(app.install(), "conflict", /cpanfile:2 names a source with Base 1, but Eager-1 needs 2/);
  await fails(app.says("requires 'Base', 2, git => '../base';").install(), "not-found", /wanted at 2, but Base-1/);
  await fails(app.says("requires 'Absent', git => '../base';").install(), "not-found", /does not install it/);
});

Deno.test("the source of a phase that is not selected is fetched only if something needs it", async () => {
  await using box = await cpanSandbox({ "Base-9": {}, "Top-1": { requires: ["Base"] } });
  commit(`${box.dir}/base`, "Base-1");
  const app = projectIn(box, "app")
    .says("requires 'Top'; author_requires 'Base', git => '../base'; author_requires 'Tool', git => '../absent';");
  assert.deepEqual((await app.install()).installed, ["Base-1", "Top-1"]);
});

Deno.test("a source that replaces a core module is installed before those that need the module", async () => {
  const check = "require Text::Abbrev; Text::Abbrev->VERSION(99)";
  await using box = await cpanSandbox({ "Top-1": { requires: ["Text::Abbrev"], check } });
  commit(`${box.dir}/fork`, "Text-Abbrev-99");
  await projectIn(box, "app").says("requires 'Top'; requires 'Text::Abbrev', git => '../fork';").install();
  assert.deepEqual((await box.root.tree("Top")).depends["Top-1"], ["Text-Abbrev-99"]);
});

Deno.test("a git source is locked at its commit, until the cpanfile names another or --latest is given", async () => {
  await using box = await cpanSandbox({ "Leaf-1": {} });
  const repository = `${box.dir}/repository`;
  const first = commit(repository, "Own-1", { requires: ["Leaf"] });
  const app = projectIn(box, "app").says(`requires 'Own', git => 'file://${repository}', ref => 'main';`);
  await app.install();
  const text = await app.lock();
  assert(text.includes(`pathname: git+file://${repository}#commit=${first}&ref=main\n`), text);
  const second = commit(repository, "Own-2");
  assert.deepEqual(await deploy(box, app.folder), ["Leaf-1", "Own-1"]);
  assert.deepEqual(await deploy(box, app.folder, { deps: true }), ["Leaf-1", "Own-1"]);
  assert.deepEqual((await app.install({ frozen: true })).installed, []);
  assert.equal(await app.lock(), text);
  assert.deepEqual(await deploy(box, app.folder, { deps: true, latest: true }), ["Own-2"]);

  app.says(`requires 'Own', git => 'file://${repository}', ref => '${second.slice(0, 8)}';`);
  await fails(app.install({ frozen: true }), "conflict", /cpanfile:1: .*snapshot does not lock Own at git/);
  assert.deepEqual((await app.install()).installed, ["Own-2"]);
  assert((await app.lock()).includes(`#commit=${second}`));
  box.publish({ "Own-3": {} });
  assert.deepEqual(await deploy(box, app.says("requires 'Own';").folder, { deps: true }), ["Own-3"]);
  assert.deepEqual(box.warnings(), []);
});

Deno.test("a URL is locked by its content, and its credentials are used but never stored", async () => {
  await using box = await cpanSandbox();
  const publishOwn = (dist: Dist) => box.write({ "www/Own-1.tar.gz": tarball("Own-1", distFiles("Own-1", dist)) });
  publishOwn({});
  await using server = serveMirror(
    `${box.dir}/www`,
    ({ searchParams }) => searchParams.get("token") === "s3cret" ? undefined : new Response(null, { status: 401 }),
  );
  const url = `${server.url.replace("//", "//me:s3cret@")}/Own-1.tar.gz?token=s3cret`;
  const app = projectIn(box, "app").says(`mirror '${url}'; requires 'Own', url => '${url}';`);
  await app.install();
  assert.match(await app.lock(), /pathname: http:\/\/127.0.0.1:\d+\/Own-1.tar.gz#sha256=[\da-f]{64}\n/);
  assert.deepEqual(await deploy(box, app.folder), ["Own-1"]);
  publishOwn({ files: { README: "changed" } });
  const { message } = await fails(deploy(box, app.folder), "checksum");
  assert.doesNotMatch(message + JSON.stringify(box.events), /s3cret/);
  const holders = [...walk(box.dir)].map(([path]) => path).filter((path) =>
    isFile(`${box.dir}/${path}`) && new TextDecoder().decode(readBytes(`${box.dir}/${path}`)).includes("s3cret")
  );
  assert.deepEqual(holders, ["app/cpanfile"]);
});

Deno.test("a pathname reads back as it was written, and a malformed one is refused", () => {
  const [commit, sha256] = ["a".repeat(40), "b".repeat(64)];
  for (
    const location of [
      { path: "A/AU/AUTHOR/Foo-1.tar.gz" },
      { url: "https://example.org/Foo-1.tar.gz", sha256 },
      { url: "/an archive/Foo-1.tar.gz", sha256 },
      { url: "https://example.org/foo", commit, ref: "topic/a&b" },
      { url: "git@example.org:me/foo.git", commit, ref: undefined },
    ]
  ) assert.deepEqual(parsePathname(formatPathname(location)!), location);
  for (
    const text of ["git+https://example.org/x#commit=main", "https://example.org/x#sha256=0", `-x#commit=${commit}`]
  ) {
    assert.equal(parsePathname(text), undefined, text);
  }
});

Deno.test("a snapshot as Carton writes it deploys, and tests run where it has what they need", async () => {
  await using box = await cpanSandbox({
    "Top-1": {
      installer: "Makefile.PL",
      meta: "none",
      requires: { Leaf: "1", Hidden: "0" },
      test: ["Tst"],
      check: "die",
    },
    "Tst-1": {},
  });
  box.publish({ "Leaf-1": { modules: { Leaf: "1", Hidden: "1" }, check: `open my $f, '>', '${box.dir}/tested'` } });
  const entry = (name: string, version: string) => ({
    title: `${name}-1`,
    pathname: `A/AU/AUTHOR/${name}-1.tar.gz`,
    provides: new Map([[name, version]]),
    requirements: new Map(),
  });
  const app = projectIn(box, "app").says("requires 'Top';");
  writeFiles(app.folder, { "cpanfile.snapshot": formatSnapshot([entry("Top", "1"), entry("Leaf", "undef")]) });
  assert.deepEqual((await app.install({ frozen: true })).installed, ["Leaf-1", "Top-1"]);
  assert.match(box.warnings()[0], /Top-1 is not tested, since the snapshot lacks Tst/);
  assert(isFile(`${box.dir}/tested`));
  assert.deepEqual((await app.install({ frozen: true })).built, []);
  // The untested build must not stand in for a tested one.
  await using other = await box.open({ root: `${box.dir}/other` });
  await fails(other.install("Top"), "test");
});

Deno.test("a checkout with only an installer is configured in a copy, and can be locked", async () => {
  await using box = await cpanSandbox({
    "Dep-1": {},
    "Late-1": {},
    "Tst-1": {},
    "Conf-1": {},
    "Module-Build-0.42": {},
  });
  for (const installer of ["Makefile.PL", "Build.PL"] as const) {
    const app = projectIn(box, `${installer} (odd)`);
    const files = distFiles("App-1", { installer, meta: "none", requires: ["Dep"], test: ["Tst"] });
    writeFiles(app.folder, files);
    assert.deepEqual((await app.install({ dry: true, noTest: true })).installed, ["Dep-1"]);
    assert.deepEqual(await deploy(box, app.folder, { deps: true }), ["Dep-1", "Tst-1"]);
    assert.deepEqual([...walk(app.folder)].filter(([path, { kind }]) => kind === "file" && !(path in files)), []);
  }
  const app = projectIn(box, "dynamic");
  writeFiles(app.folder, distFiles("App-1", { installer: "Build.PL", configure: ["Conf"], dynamic: ["Late"] }));
  assert.deepEqual((await app.install()).installed.sort(), ["Conf-1", "Late-1"]);
  assert.deepEqual(parseSnapshot(await app.lock(), "").map(({ title }) => title), ["Conf-1", "Late-1"]);
  assert.deepEqual(await deploy(box, app.folder), ["Conf-1", "Late-1"]);
});

Deno.test("an installer that fails is an error, unless there is metadata, and a stale MYMETA is not believed", async () => {
  await using box = await cpanSandbox({ "Dep-1": {}, "Old-1": {} });
  const app = projectIn(box, "app");
  writeFiles(app.folder, { "Makefile.PL": "die qq{no libfoo\\n};" });
  const { details } = await fails(app.install(), "build", /Cannot learn the prerequisites of .*app/);
  assert.match(details.output!.join(), /no libfoo/);
  const meta = JSON.stringify({ name: "App", prereqs: { runtime: { requires: { Old: "0" } } } });
  writeFiles(app.folder, { "META.json": meta });
  assert.deepEqual((await app.install()).installed, ["Old-1"]);
  assert.match(box.warnings().join(), /Only the prerequisites in .*META.json are known/);
  writeFiles(app.folder, { ...distFiles("App-1", { meta: "none", requires: ["Dep"] }), "MYMETA.json": meta });
  assert.deepEqual((await app.install()).installed, []);
  Deno.utimeSync(`${app.folder}/MYMETA.json`, 1, 1);
  assert.deepEqual((await app.install()).installed, ["Dep-1"]);
});

Deno.test("a source in a module's place is installed, serves its modules, and is locked", async () => {
  await using box = await cpanSandbox({ "Base-1": {}, "Base-9": {}, "Top-1": { requires: ["Base"] } });
  await using server = serveMirror(box.mirror);
  commit(`${box.dir}/base.git`, "Base-1");
  const app = projectIn(box, "app");
  const url = `${server.url}/authors/id/A/AU/AUTHOR/Base-1.tar.gz`;
  for (const source of [`file://${box.dir}/base.git@main`, url, "AUTHOR/Base-1.tar.gz"]) {
    await app.says(`requires 'Top'; requires '${source}';`).install();
    assert.deepEqual(await box.installed(), ["Base-1", "Top-1"], source);
    await app.lock();
    assert.deepEqual(await deploy(box, app.folder), ["Base-1", "Top-1"], source);
  }
  await fails(app.says(`requires '${url}', 2;`).install(), "bad-input", /cpanfile:1: .* takes no range/);
});
