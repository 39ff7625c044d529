import assert from "node:assert/strict";
import { cpanSandbox, writeChecksums } from "../../support/cpan.ts";
import { fails, run } from "../../support/sandbox.ts";
import { has, tempFolder } from "../../support/tools.ts";

Deno.test("--check-sigs", { ignore: !["gpg", "gpgv", "gpgconf"].every(has) }, async (test) => {
  using keys = tempFolder();
  await using _agent = {
    [Symbol.asyncDispose]: async () => void await run(["gpgconf", "--homedir", keys.path, "--kill", "gpg-agent"]),
  };
  async function gpg(...args: string[]): Promise<string> {
    const { code, stdout, stderr } = await run(["gpg", "--homedir", keys.path, "--batch", "--yes", ...args]);
    assert.equal(code, 0, stderr);
    return stdout;
  }
  for (const name of ["pause", "other"]) await gpg("--passphrase", "", "--quick-generate-key", name, "ed25519");
  const [keyring, armoured] = [`${keys.path}/pause.gpg`, `${keys.path}/pause.pub`];
  await gpg("--output", keyring, "--export", "pause");
  await gpg("--output", armoured, "--armor", "--export", "pause");

  async function mirrored() {
    const box = await cpanSandbox({ "Foo-1.0": {} });
    const file = `${box.mirror}/authors/id/A/AU/AUTHOR/CHECKSUMS`;
    const edit = (change: (text: string) => string) =>
      Deno.writeTextFileSync(file, change(Deno.readTextFileSync(file)));
    return Object.assign(box, {
      file,
      edit,
      async sign(key = "pause") {
        const signed = await gpg("--local-user", key, "--output", "-", "--clearsign", file);
        edit(() => `0&&<<''; # also Perl\n${signed}`);
      },
      async install(more = {}) {
        await using root = await box.open({ checkSigs: true, keyring, ...more });
        await root.install(["Foo"]);
      },
    });
  }

  await test.step("accepts a good signature by a binary or an armoured key, and reads only what is signed", async () => {
    for (const file of [keyring, armoured]) {
      await using box = await mirrored();
      await box.sign();
      box.edit((text) => `$cksum = { 'Foo-1.0.tar.gz' => { 'sha256' => '${"0".repeat(64)}' } };\n${text}`);
      await box.install({ keyring: file });
      assert.deepEqual(await box.installed(), ["Foo-1.0"]);
    }
  });

  await test.step("refuses a table that is unsigned, altered, foreign, silent or missing", async () => {
    await using box = await mirrored();
    const refused = async (message: RegExp) => {
      await fails(box.install(), "checksum", message);
      writeChecksums(box.mirror, "A/AU/AUTHOR");
    };
    await refused(/CHECKSUMS is not signed/);
    await box.sign("other");
    await refused(/which is not in .*pause.gpg/);
    await box.sign();
    box.edit((text) => text.replace("$cksum", "$other"));
    await refused(/bad signature/);
    const edits = [["A/AU/AUTHOR", "B/BA/BAD", /that of B/], ["cpan_path", "x", /no cpan_path/], [
      "Foo",
      "Bar",
      /no entry/,
    ]] as const;
    for (const [from, to, message] of edits) {
      box.edit((text) => text.replace(from, to));
      await box.sign();
      await refused(message);
    }
    Deno.removeSync(box.file);
    await refused(/CHECKSUMS is missing/);
    await box.sign();
    box.write({ "mirror/authors/id/A/AU/AUTHOR/Foo-1.0.tar.gz": "other bytes" });
    await refused(/has the sha256/);
    assert.deepEqual(box.files(), {});
  });

  await test.step("takes no receipt, download, cached build or orphan on trust", async () => {
    await using box = await mirrored();
    await using server = Deno.serve(
      { hostname: "127.0.0.1", port: 0, onListen() {} },
      ({ url }) =>
        Deno.readFile(box.mirror + new URL(url).pathname)
          .then((bytes) => new Response(bytes), () => new Response(null, { status: 404 })),
    );
    const mirror = `http://127.0.0.1:${server.addr.port}`;
    await box.install({ mirror, checkSigs: false });
    await box.root.uninstall(["Foo"]);
    for (const more of [{}, { offline: true }, { root: `${box.dir}/second` }]) {
      await fails(box.install({ mirror, ...more }), "checksum", /is not signed/);
    }
    await box.sign();
    await box.install({ mirror });
    await box.install({ mirror, offline: true, root: `${box.dir}/second` });
    assert.deepEqual(await box.installed(), ["Foo-1.0"]);
  });

  await test.step("needs a keyring, and refuses a key that it shows to be revoked", async () => {
    await using box = await mirrored();
    await box.sign();
    await fails(box.install({ keyring: undefined }), "usage", /needs --keyring/);
    await fails(box.install({ keyring: `${box.dir}/none` }), "not-found", /keyring .*none/);
    for (const { name } of Deno.readDirSync(`${keys.path}/openpgp-revocs.d`)) {
      const text = Deno.readTextFileSync(`${keys.path}/openpgp-revocs.d/${name}`);
      await gpg("--import", box.write({ revocation: text.replace(":-----", "-----") }));
    }
    await gpg("--output", keyring, "--export", "pause");
    await fails(box.install(), "checksum", /revoked key/);
  });
});
