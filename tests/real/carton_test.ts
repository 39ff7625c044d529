import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { isFile } from "../../core/fs/files.ts";
import { formatSnapshot, parseSnapshot } from "../../recipes/cpan/project/snapshot.ts";
import { cpanSandbox, type Dist } from "../support/cpan.ts";
import { projectIn } from "../support/project.ts";
import { run, type Sandbox, writeFiles } from "../support/sandbox.ts";
import { has } from "../support/tools.ts";

const DISTS: Record<string, Dist> = {
  "Top-1.10": { installer: "Build.PL", configure: ["Conf"], requires: { Leaf: "0.5", Carp: "0" }, build: ["Maker"] },
  "Leaf-0.62": { configure: ["Unused"], modules: { Leaf: "0.62", "Leaf::Bare": "undef" } },
  "Conf-1": {},
  "Maker-1": {},
  "Unused-1": {},
};
const LATER = { "Top-2": {}, "Leaf-0.63": {} };

// Carton would fall back on public mirrors.
const CARTON = `use Carton::CLI; use Carton::Builder;
no warnings; *Carton::Builder::effective_mirrors = sub { $_[0]->mirror };
exit Carton::CLI->new->run(@ARGV)`;

async function perl(box: Sandbox, cwd: string, code: string, ...args: string[]): Promise<string> {
  const env = { HOME: box.env.HOME, PATH: Deno.env.get("PATH")!, PERL_CARTON_MIRROR: `file://${box.dir}/mirror` };
  const result = await run(["perl", "-e", code, "--", ...args], { cwd, env, clearEnv: true, stdin: "null" });
  assert.equal(result.code, 0, result.stdout + result.stderr);
  return result.stdout;
}

Deno.test("Carton deploys from our snapshot", { ignore: !has("carton") }, async () => {
  await using box = await cpanSandbox(DISTS);
  const app = projectIn(box, "app").says("requires 'Top', '1.0';\n");
  await app.install();
  await app.lock();
  box.publish(LATER);
  await perl(box, app.folder, CARTON, "install", "--deployment");
  assert.match(Deno.readTextFileSync(`${app.folder}/local/lib/perl5/Leaf.pm`), /0\.62/);
  assert.match(await perl(box, app.folder, CARTON, "check"), /are satisfied/);
  assert.equal(await perl(box, app.folder, CARTON, "list"), "Conf-1\nLeaf-0.62\nMaker-1\nTop-1.10\nUnused-1\n");
});

Deno.test("--frozen installs from Carton's snapshot", { ignore: !has("carton") }, async () => {
  await using box = await cpanSandbox(DISTS);
  const app = projectIn(box, "app").says("requires 'Top', '1.0';\n");
  writeFiles(box.env.HOME, { "./": "" });
  await perl(box, app.folder, CARTON, "install");
  const theirs = Deno.readTextFileSync(`${app.folder}/cpanfile.snapshot`);
  box.publish(LATER);
  await app.install({ frozen: true });
  assert.deepEqual(await box.installed(), ["Leaf-0.62", "Top-1.10"]);
  // Carton leaves out what a static install did without, and its own check then misses that.
  assert.equal(formatSnapshot(parseSnapshot(await app.lock(), "").filter(({ title }) => title !== "Unused-1")), theirs);
});

Deno.test("CPAN.pm installs our autobundle", async () => {
  await using box = await cpanSandbox({ "libfoo-1": { modules: { Foo: "1.5" } }, "Old-2": { indexed: [] } });
  await box.root.install(["Foo", "AUTHOR/Old-2.tar.gz"]);
  await box.rs("cpan", "autobundle", "Mine");
  box.write({
    "mirror/authors/01mailrc.txt.gz": gzipSync('alias AUTHOR "Nobody <nobody@example.org>"\n'),
    "mirror/modules/03modlist.data.gz": gzipSync("File: 03modlist\n\npackage CPAN::Modulelist; sub data { {} } 1;\n"),
  });
  const script = `use CPAN; use CPAN::HandleConfig;
    my ($dir, $home) = (shift, "$ENV{HOME}/.cpan");
    $INC{'CPAN/MyConfig.pm'} = "$home/MyConfig.pm";
    $CPAN::Config = {
      (map { $_ => '' } keys %CPAN::HandleConfig::keys), dontload_list => [], dontload_hash => {},
      cpan_home => $home, build_dir => "$home/build", keep_source_where => "$home/sources", prefs_dir => "$home/prefs",
      urllist => ["file://$dir/mirror/"], pushy_https => 0, connect_to_internet_ok => 0, index_expire => 1,
      build_cache => 10, scan_cache => 'never', make => 'make', makepl_arg => "INSTALL_BASE=$dir/theirs",
    };
    CPAN::Shell->install('Bundle::Mine');`;
  const output = await perl(box, box.dir, script, box.dir);
  for (const name of ["Foo", "Old"]) assert(isFile(`${box.dir}/theirs/lib/perl5/${name}.pm`), output);
});
