import assert from "node:assert/strict";
import { fails, run, sandbox } from "../support/sandbox.ts";

// Each step type-checks the whole library, which is too slow for the quick suite.

/** The labels that Deno's language server offers at a place in a text. */
async function completions(
  folder: string,
  env: Record<string, string>,
  text: string,
  position: { line: number; character: number },
): Promise<string[]> {
  await using server = new Deno.Command(Deno.execPath(), {
    args: ["lsp"],
    cwd: folder,
    // It would otherwise ask the network for a newer Deno.
    env: { ...env, DENO_NO_UPDATE_CHECK: "1" },
    stdin: "piped",
    stdout: "piped",
    stderr: "null",
  }).spawn();
  const input = server.stdin.getWriter();
  function send(message: object): Promise<void> {
    const body = JSON.stringify({ jsonrpc: "2.0", ...message });
    return input.write(new TextEncoder().encode(`Content-Length: ${body.length}\r\n\r\n${body}`));
  }
  const textDocument = { uri: `file://${folder}/draft.ts`, languageId: "typescript", version: 1, text };
  const workspaceFolders = [{ uri: `file://${folder}/`, name: "recipes" }];
  const start = { workspaceFolders, capabilities: { workspace: { configuration: true, workspaceFolders: true } } };
  await send({ id: "start", method: "initialize", params: start });
  let [pending, asked] = ["", false];
  try {
    // With one character to a byte, a length can be used as it is.
    for await (const piece of server.stdout.pipeThrough(new TextDecoderStream("latin1"))) {
      pending += piece;
      for (let head; (head = /^Content-Length: (\d+)\r\n\r\n/.exec(pending));) {
        const end = head[0].length + Number(head[1]);
        if (pending.length < end) break;
        const { id, method, params, result } = JSON.parse(pending.slice(head[0].length, end));
        pending = pending.slice(end);
        if (id === "complete") return result.items.map(({ label }: { label: string }) => label.replace("?", ""));
        if (method === "workspace/configuration") {
          const settings = JSON.parse(Deno.readTextFileSync(`${folder}/.vscode/settings.json`));
          const deno = { enable: settings["deno.enable"] };
          await send({ id, result: params.items.map((it: { section: string }) => it.section === "deno" ? deno : {}) });
        } else if (method === "textDocument/publishDiagnostics" && params.uri === textDocument.uri && !asked) {
          asked = true;
          await send({ id: "complete", method: "textDocument/completion", params: { textDocument, position } });
        }
        if (id !== "start") continue;
        await send({ method: "initialized", params: {} });
        await send({ method: "textDocument/didOpen", params: { textDocument } });
      }
    }
  } finally {
    await input.close();
  }
  assert.fail("the language server ended");
}

Deno.test("a folder that init has set up", async (t) => {
  await using box = await sandbox();
  const folder = `${box.dir}/recipes`;
  await box.root.init(folder);
  const start = 'import { recipe } from "@rs/build";\nexport default recipe({\n';

  await t.step("passes a check as it is", async () => {
    assert.deepEqual((await box.root.recipe.check(folder)).recipes, ["greeting-1.0"]);
  });

  await t.step("has a wrong recipe refused by deno check and by rs", async () => {
    const file = box.write({ "recipes/wrong.ts": `${start}name: "a", version: "1", make: ({ prefx }) => prefx });\n` });
    const { code, stderr } = await run([Deno.execPath(), "check", "wrong.ts"], { cwd: folder, env: box.env });
    assert.equal(code, 1);
    assert.match(stderr, /Property 'prefx' does not exist/);
    await fails(box.root.recipe.check(file), "bad-input", /wrong\.ts does not type-check/);
  });

  await t.step("has recipe keys completed by the language server", async () => {
    const labels = await completions(folder, box.env, `${start}\n});\n`, { line: 2, character: 0 });
    for (const key of ["source", "buildDepends", "postMakeInstall"]) assert(labels.includes(key), String(labels));
  });
});
