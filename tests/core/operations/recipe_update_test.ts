import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { sha256 } from "../../../core/hash.ts";
import { tarball } from "../../support/cpan.ts";
import { repository } from "../../support/fixtures.ts";
import { fails, type Sandbox, sandbox } from "../../support/sandbox.ts";

/** Publishes an archive in the sandbox, and returns its hash. */
function publish(box: Sandbox, path: string): string {
  const archive = tarball("tool", { path });
  box.write({ [path]: archive });
  return sha256(archive);
}

const OLD = "123abc".padEnd(64, "0");

Deno.test("an update changes the version, the URLs and the hash, and no other byte in any encoding", async () => {
  await using box = await sandbox();
  const hash = publish(box, "1.10/tool-1_10_0.tar.gz");
  const write = (version: string, series: string, hash: string): string =>
    `// café 1.2.3 ${OLD}\r\nexport default {\r\n  name: 'tool', version: '${version}', // was 1.2.3\r
      depends: ["lib@1.2.3"], description: "since 1.2", test() { return "1.2.3" },\r
      source: { url: ["./gone/tool-${version}.tgz", \`./${series}/tool-${version.replaceAll(".", "_")}.tar.gz\`],\r
        sha256: '${hash}' } };`;
  const encodings: ((text: string) => Buffer)[] = [
    (text) => Buffer.from(`\uFEFF${text}`),
    (text) => Buffer.from(text, "latin1"),
    (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
    (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  ];
  const link = box.write({ "tool.js": "-> real.js" });
  for (const encode of encodings) {
    const file = box.write({ "real.js": encode(write("1.2.3", "1.2", OLD.toUpperCase())) });
    Deno.chmodSync(file, 0o440);
    await box.root.recipe.update(link, "1.10.0");
    assert.deepEqual(Buffer.from(Deno.readFileSync(file)), encode(write("1.10.0", "1.10", hash)));
    assert.deepEqual([Deno.statSync(file).mode! & 0o777, Deno.readLinkSync(link)], [0o440, "real.js"]);
  }
});

Deno.test("an update follows a constant, and leaves the sources that have a version of their own", async () => {
  await using box = await sandbox();
  const [tool, docs] = [publish(box, "tool-1.2.4.tar.gz"), publish(box, "docs-124.tar.gz")];
  const write = (version: string, tool: string, docs: string): string =>
    `import { recipe } from "@rs/build";
    const version: string = "${version}";
    export default () => recipe({ name: "tool", version, test: \`tool | grep \${version}\`, source: [
      { url: \`./tool-\${version}.tar.gz\`, sha256: "${tool}" },
      { file: \`./docs-\${version.replaceAll(".", "")}.tar.gz\`, sha256: "${docs}", into: "docs" },
      { url: "./other-1.2.tar.gz", sha256: "${OLD}" },
    ] });`;
  const file = box.write({ "tool.ts": write("1.2.3", OLD, OLD) });
  const { text, from, changed } = await box.root.recipe.update(file, "1.2.4", { dry: true });
  assert.deepEqual([text, from, changed], [write("1.2.4", tool, docs), "1.2.3", true]);
  assert.equal(Deno.readTextFileSync(file), write("1.2.3", OLD, OLD));
  await box.root.recipe.update(file, "1.2.4");
  assert.equal(Deno.readTextFileSync(file), text);
  assert.equal((await box.root.recipe.update(file, "1.2.4")).changed, false);
});

Deno.test("an update finds a point release in the folder of its series", async () => {
  await using box = await sandbox();
  const hash = publish(box, "v2.39/t-2.39.1.tgz");
  const write = (version: string, sha256: string): string =>
    JSON.stringify({ version, source: { url: `./v2.39/t-${version}.tgz`, sha256 } });
  const { text } = await box.root.recipe.update(box.write({ "t.json": write("2.39", OLD) }), "2.39.1");
  assert.equal(text, write("2.39.1", hash));
});

Deno.test("an update adds a hash that is lacking, in the file's own layout", async () => {
  await using box = await sandbox();
  const hash = publish(box, "t-2.tgz");
  const layouts = {
    "a.json": `{"name":"t","version":"V","source":{"url":"./t-V.tgz"«, "sha256":"${hash}"»}}`,
    "b.json": `{\n\t"version": "V",\n\t"source": {\n\t\t"url": "./t-V.tgz"«,\n\t\t"sha256": "${hash}"»\n\t}\n}\n`,
    "c.ts":
      `export default { t: { version: 'V', source: {\r\n  url: './t-V.tgz', // ours«\r\n  sha256: '${hash}',»\r\n} } };`,
    "d.js": `const url = "./t-V.tgz";\nexport default { version: "V", source: { url«, sha256: "${hash}"» } };`,
  };
  for (const [name, text] of Object.entries(layouts)) {
    const file = box.write({ [name]: text.replace(/«.*»/s, "").replaceAll("V", "1") });
    await box.root.recipe.update(file, "2");
    assert.equal(Deno.readTextFileSync(file), text.replace(/[«»]/g, "").replaceAll("V", "2"));
  }
});

Deno.test("an update moves a git tag, and a commit that a tag leads to", async () => {
  await using box = await sandbox();
  const { dir, git, commit } = await repository(box);
  const commits: string[] = [];
  for (const version of ["1.0", "1.1"]) {
    await commit({ version });
    await git("tag", "-a", "-m", version, `v${version}`);
    commits.push(await git("rev-parse", "HEAD"));
  }
  const write = (version: string, ref: string): string => JSON.stringify({ version, source: { git: dir, ref } });
  const update = (ref: string, version: string) =>
    box.root.recipe.update(box.write({ "tool.json": write("1.0", ref) }), version);
  assert.equal((await update("v1.0", "1.1")).text, write("1.1", "v1.1"));
  assert.equal((await update(commits[0], "1.1")).text, write("1.1", commits[1]));
  await fails(update("v1.0", "1.2"), "not-found", /no branch or tag v1\.2/);
  await fails(update("HEAD", "1.1"), "unsupported", /still be that of 1\.0/);
});

Deno.test("an update that is not certain leaves the file, and tells the hash", async () => {
  await using box = await sandbox();
  const [hash, same] = [publish(box, "t-1.1.tgz"), publish(box, "latest.tgz")];
  box.write({ "hash.ts": `export default "${OLD}";`, "t-1.3.tgz": "<html>Not found</html>" });
  const source = `source: { url: "./t-1.0.tgz", sha256: "${OLD}" }`;
  const faults = [
    [`{ version: [1, 0].join("."), ${source} }`, "1.1", "unsupported", hash],
    [`{ version, ${source}, configure: version === "1.1" ? ["--new"] : [] }`, "1.1", "unsupported", hash],
    [`{ version, ${source}, patches: [\`./\${version}.patch\`] }`, "1.1", "unsupported", hash],
    ['{ version, source: { url: "./t-1.0.tgz", sha256 } }', "1.1", "unsupported", hash],
    [`{ version, source: { url: "./latest.tgz", sha256: "${same}" } }`, "1.1", "unsupported", "still be that of"],
    [`{ version, ${source} }`, "1.2", "not-found", "t-1.2.tgz does not exist"],
    [`{ version, ${source} }`, "1.3", "bad-archive", "HTML"],
    [`{ version, ${source} }`, '1"', "usage", "is not a version"],
    ["{ a: { version }, b: { version } }", "1.1", "bad-input", "holds 2 recipes"],
  ] as const;
  for (const [recipe, version, code, message] of faults) {
    const text = `import sha256 from "./hash.ts"; const version = "1.0"; export default ${recipe};`;
    const file = box.write({ "t.ts": text });
    await fails(box.root.recipe.update(file, version), code, new RegExp(message));
    assert.equal(Deno.readTextFileSync(file), text);
  }
});
