import assert from "node:assert/strict";
import { isFile, readBytes, walk } from "../../core/fs/files.ts";
import { findPerl } from "../../recipes/cpan/perl.ts";
import { splitRelease } from "../../recipes/cpan/release.ts";
import { toModuleFile } from "../../recipes/cpan/request.ts";
import { corpus } from "../support/corpus.ts";
import { fc } from "../support/property.ts";
import { fingerprint, run, type Sandbox, sandbox } from "../support/sandbox.ts";
import { has } from "../support/tools.ts";
import { shareThroughNginx } from "./nginx.ts";

const CORPUS = corpus();
const MIRROR = `file://${CORPUS}/cpan`;
const REFERENCE = "Moo Moose Plack DateTime Mojolicious DBI JSON::XS Path::Tiny XML::SAX LWP::UserAgent Template"
  .split(" ");
const BOOKKEEPING = /\/(\.meta\/|\.packlist$|perllocal\.pod$)/;
/** cpanm leaves these behind, though only builds need them. */
const BUILD_ONLY = [
  "Canary/Stability",
  "ExtUtils/Config",
  "ExtUtils/Helpers",
  "ExtUtils/InstallPaths",
  "File/ShareDir/Install",
  "Module/Build",
  "Module/Build/Tiny",
  "Test/Deep",
];

/** Runs Perl code that can see only the root and core Perl, and returns what it prints. */
async function perl({ root, env }: Sandbox, code: string, ...args: string[]): Promise<string> {
  const { path, archname, coreFolders } = findPerl(env.RS_HOME);
  const inc = [`${root.path}/lib/perl5/${archname}`, `${root.path}/lib/perl5`, ...coreFolders].join(":");
  const script = `BEGIN { @INC = split /:/, shift } ${code}`;
  const result = await run([path, "-e", script, inc, ...args], { clearEnv: true });
  assert.equal(result.code, 0, result.stderr);
  return result.stdout;
}

/** Loads some modules, and the main module of every distribution in the root. */
async function assertLoads(box: Sandbox, modules: string[]): Promise<void> {
  const { archname } = findPerl(box.env.RS_HOME);
  const mains = (await box.root.list()).map(({ name }) => toModuleFile(name.replaceAll("-", "::")))
    .filter((file) => ["", archname].some((folder) => isFile(`${box.root.path}/lib/perl5/${folder}/${file}`)));
  await perl(box, "for my $file (splice @ARGV) { require $file }", ...modules.map(toModuleFile), ...mains);
}

function filesIn(folder: string): string[] {
  return [...walk(folder, (path) => path === ".rs")].flatMap(([path, { kind }]) => kind === "folder" ? [] : path);
}

/** What cpanm installed for the sake of run time, by its own lists. */
function runtimeFilesIn(folder: string): string[] {
  const files = filesIn(folder);
  const lists = files.filter((path) => BUILD_ONLY.some((module) => path.endsWith(`/auto/${module}/.packlist`)));
  const buildOnly = new Set(lists.flatMap((path) => Deno.readTextFileSync(`${folder}/${path}`).split("\n")));
  return files.filter((path) => !BOOKKEEPING.test(path) && !buildOnly.has(`${folder}/${path}`));
}

function assertSameAsCpanm(box: Sandbox, theirs: string): void {
  const ours = box.root.path;
  const [ourFiles, theirFiles] = [new Set(filesIn(ours)), new Set(runtimeFilesIn(theirs))];
  assert.deepEqual(
    { extra: [...ourFiles.difference(theirFiles)], missing: [...theirFiles.difference(ourFiles)] },
    { extra: [], missing: [] },
  );
  const [ourPrints, theirPrints] = [fingerprint(ours), fingerprint(theirs)];
  const readMode = (print: string): string => print.split(" ")[1];
  // The two prefixes and build folders are all in the sandbox.
  const remembersPlace = (path: string): boolean =>
    path.endsWith(".so") || new TextDecoder().decode(readBytes(`${theirs}/${path}`)).includes(box.dir);
  const different = [...ourFiles].filter((path) =>
    ourPrints[path] !== theirPrints[path] &&
    (readMode(ourPrints[path]) !== readMode(theirPrints[path]) || !remembersPlace(path))
  );
  assert.deepEqual(different, []);
}

function cpanm({ dir }: Sandbox, into: string): ReturnType<typeof run> {
  const options = ["--notest", "--no-man-pages", "-L", into, "--mirror", MIRROR, "--mirror-only"];
  const env = { PATH: Deno.env.get("PATH") ?? "", HOME: `${dir}/cpanm-home` };
  Deno.mkdirSync(env.HOME);
  return run(["cpanm", ...options, ...REFERENCE], { env, clearEnv: true, cwd: dir });
}

Deno.test("the reference set", async (t) => {
  await using box = await sandbox({ mirror: MIRROR, noTest: true });
  // cpanm keeps one core busy at most, so it runs alongside.
  const peer = has("cpanm") ? cpanm(box, `${box.dir}/cpanm`) : undefined;
  let installed: Record<string, string> = {};

  await t.step("installs, and loads with only the root and core Perl", async () => {
    await box.root.install(REFERENCE);
    assert.deepEqual(box.warnings(), []);
    assert.equal((await box.root.direct()).length, REFERENCE.length);
    await assertLoads(box, REFERENCE);
    assert.deepEqual(await box.root.verify(), { added: [], changed: [], missing: [] });
    installed = fingerprint(box.root.path);
  });

  await t.step({
    name: "has the files that cpanm installs",
    ignore: !peer,
    async fn() {
      const { code, stderr } = await peer!;
      assert.equal(code, 0, stderr);
      assertSameAsCpanm(box, `${box.dir}/cpanm`);
    },
  });

  await t.step("has XML::SAX's parser in ParserDetails.ini", async () => {
    const ini = Deno.readTextFileSync(`${box.root.path}/lib/perl5/XML/SAX/ParserDetails.ini`);
    assert.deepEqual(ini.match(/^\[.*/gm), ["[XML::SAX::PurePerl]"]);
    const known = await perl(box, "require XML::SAX; print map $_->{Name}, @{ XML::SAX->parsers }");
    assert.equal(known, "XML::SAX::PurePerl");
  });

  await shareThroughNginx(t, box, REFERENCE, { mirror: MIRROR, noTest: true });

  await t.step("uninstalls in any order without breaking what remains, down to an empty root", async () => {
    const orders = fc.shuffledSubarray(REFERENCE, { minLength: REFERENCE.length });
    const [order] = fc.sample(orders, { seed: 3, numRuns: 1 });
    while (order.length > 0) {
      await box.root.uninstall(order.shift()!);
      await assertLoads(box, order);
    }
    assert.deepEqual(await box.oids(), []);
    assert.deepEqual(box.files(), {});
  });

  await t.step("comes back as it was with no build", async () => {
    box.events.length = 0;
    assert.deepEqual((await box.root.install(REFERENCE)).built, []);
    assert.deepEqual(box.events.filter(({ type }) => type === "step"), []);
    assert.deepEqual(fingerprint(box.root.path), installed);
  });
});

Deno.test("distributions install with their tests on, and what only their builds needed leaves again", async () => {
  await using box = await sandbox({ mirror: MIRROR });
  const modules = ["Moo", "Path::Tiny", "JSON::XS"];
  const { built } = await box.root.install(modules);
  const tested = box.events.flatMap((event) => event.type === "step" && event.step === "test" ? event.oid : []);
  assert.deepEqual(tested.toSorted(), built.toSorted());
  assert.match((await box.root.log("Moo")).text, /Result: PASS/);
  assert((await box.root.orphan()).some(({ name }) => name === "Canary-Stability"));
  await assertLoads(box, modules);
});

Deno.test("XML::Parser links against the root's expat, and releases it", async () => {
  await using box = await sandbox({
    mirror: MIRROR,
    distfiles: `${CORPUS}/native`,
    offline: true,
    noTest: true,
    build: { "XML-Parser": { depends: ["expat"] } },
  });
  await box.root.install("XML::Parser");
  assert((await box.root.list()).find(({ name }) => name === "XML-Parser")?.depends.includes("expat"));
  const maps = await perl(
    box,
    `require XML::Parser; XML::Parser->new->parse("<a/>"); open my $maps, "<", "/proc/self/maps" or die; print <$maps>`,
  );
  const folders = maps.match(/\/\S+(?=\/libexpat\.so)/g);
  assert.deepEqual([...new Set(folders)], [`${box.root.path}/lib`]);

  await box.root.uninstall("XML::Parser");
  assert.deepEqual(box.files(), {});
  assert((await box.root.orphan()).some(({ name }) => name === "expat"));
});

Deno.test("archive names split as CPAN::DistnameInfo splits them", async () => {
  const releases = filesIn(`${CORPUS}/cpan/authors/id`).filter((path) => path.endsWith(".tar.gz"));
  const archive = releases.find((path) => path.includes("/CPAN-DistnameInfo-"));
  await using box = await sandbox();
  await run(["tar", "xf", `${CORPUS}/cpan/authors/id/${archive}`, "--strip-components=1"], { cwd: box.dir });
  // Its own test lists the oddest names that CPAN has seen.
  const odd = Deno.readTextFileSync(`${box.dir}/t/ext.t`).split("__DATA__")[1].match(/^\S+/gm) ?? [];
  const names = [...releases, ...odd];
  const script = 'for (@ARGV) { my $it = CPAN::DistnameInfo->new($_); print $it->dist, " ", $it->version, "\n" }';
  const { stdout } = await run(["perl", `-I${box.dir}/lib`, "-MCPAN::DistnameInfo", "-e", script, ...names]);
  assert(odd.length > 500);
  assert.deepEqual(names.map(splitRelease).map((it) => `${it.name} ${it.version}`), stdout.split("\n").slice(0, -1));
});
