import assert from "node:assert/strict";
import { walk } from "../../core/fs/files.ts";
import { cpanOverlays } from "../../recipes/cookbook/mod.ts";
import { corpus } from "../support/corpus.ts";
import { CHECKOUT, run, sandbox } from "../support/sandbox.ts";
import { fetchSources } from "../support/sources.ts";
import { has } from "../support/tools.ts";

const C_RUNTIME = /\/(libc|libm|libdl|libpthread|librt|libgcc_s|ld-linux[\w-]*)\.so/;

Deno.test("the bundled perl takes over real modules, and the overlays link them against the root's libraries", {
  ignore: !has("cmake") || !has("ldd"),
}, async (t) => {
  await using box = await sandbox({
    ...fetchSources(["perl", "expat", "openssl"]),
    mirror: `${corpus()}/cpan`,
    build: cpanOverlays,
  });
  const { root } = box;
  const own = `${root.path}/bin/perl`;
  /** Runs the root's perl with no help from the environment. */
  async function evaluate(code: string): Promise<string> {
    const { stdout, stderr } = await run([own, "-e", code], { clearEnv: true });
    assert.equal(stderr, "");
    return stdout;
  }

  await t.step("what was compiled for the system's perl is built again", async () => {
    await root.install("cpan:JSON::XS", { noTest: true });
    await root.install(["cpan:DBI", "perl"], { pure: true, noTest: true });
    assert.equal(await evaluate("use DBI; use JSON::XS; print encode_json [qq($^V)]"), '["v5.40.1"]');
  });

  await t.step("a clean room takes that perl, and sees none of the root's modules", async () => {
    const { cells: [cell] } = await root.test("Types::Serialiser", { perl: own });
    assert.deepEqual([cell.grade, cell.perl?.version], ["pass", "5.40.1"]);
    assert(Object.keys(cell.depends).some((oid) => oid.startsWith("common-sense-")));
  });

  await t.step("the overlays bring their libraries, and nothing loads one of the system's", async () => {
    const { stdout: tarball } = await run([`${CHECKOUT}/tests/corpus/sources`, "libnet-ssleay-perl"]);
    await root.install(["cpan:XML::Parser", tarball.trim()], { pure: true, noTest: true });
    const maps = await evaluate(`use Net::SSLeay; use XML::Parser; XML::Parser->new->parse("<a/>");
      Net::SSLeay::CTX_new() or die; open my $maps, "/proc/self/maps"; print <$maps>`);
    for (const library of ["libssl", "libcrypto", "libexpat"]) assert(maps.includes(`${root.path}/lib/${library}.so`));
    const objects = [...walk(root.path, (path) => path === ".rs")].map(([path]) => `${root.path}/${path}`)
      .filter((path) => path.endsWith(".so"));
    const { stdout } = await run(["ldd", own, ...objects]);
    const loaded = [...stdout.matchAll(/=> (\S+)/g)].map(([, path]) => path);
    assert.deepEqual(loaded.filter((path) => !path.startsWith(`${root.path}/`) && !C_RUNTIME.test(path)), []);
  });

  await t.step("perl goes with the last module", async () => {
    await root.uninstall(["perl", "DBI", "Net-SSLeay", "XML::Parser"]);
    assert.equal(await evaluate("use JSON::XS; print 1"), "1");
    await root.uninstall("JSON::XS");
    assert.deepEqual(box.files(), {});
  });
});
