import assert from "node:assert/strict";
import { renderJunit } from "../../core/testing/junit.ts";
import { renderPage } from "../../core/testing/page.ts";
import { HOSTILE, makeCell } from "../core/testing/fixtures.ts";
import { run } from "../support/sandbox.ts";
import { has, tempFolder } from "../support/tools.ts";

const QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"].map((name) => `--disable-${name}`);
const LONG = "x".repeat(300);
const many = `1..601\n${"ok\n".repeat(600)}not ok 601 - the last`;
const report = {
  ok: false,
  cells: [
    makeCell("Good-1", "/bin/a", { "t/a.t": "1..1\nok 1 - fine" }, { depends: { "Good-1": ["Leaf-1"] } }),
    makeCell("Good-1", "/bin/b", { "t/a.t": "1..1\nok 1 - fine" }),
    makeCell("Bad-1", "/bin/a", { "t/a.t": "1..1\nok" }),
    makeCell("Bad-1", "/bin/b", { "t/many.t": many, [`t/${LONG}.t`]: `1..1\nnot ok 1 - ${HOSTILE}` }, {
      undeclared: ["Gone::Module"],
      depends: { "Bad-1": ["Good-1", "Leaf-1", HOSTILE] },
    }, HOSTILE + LONG),
  ],
};

Deno.test("the HTML report in Chromium", { ignore: !has("chromium") }, async (t) => {
  const { chromium } = await import("npm:playwright-core@1.66.0");
  using temp = tempFolder();
  const url = `file://${temp.path}/report.html`;
  Deno.writeTextFileSync(`${temp.path}/report.html`, renderPage(report));
  const executablePath = (await run(["sh", "-c", "command -v chromium"])).stdout.trim();
  await using browser = await chromium.launch({ executablePath, args: [...QUIET, "--no-first-run"] });
  const page = await browser.newPage();
  const [requests, complaints]: string[][] = [[], []];
  page.on("request", (request) => requests.push(request.url()));
  page.on("console", (message) => complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(error.message));
  await page.goto(url);
  const rows = (): Promise<string[]> => page.locator("#matrix tbody tr:visible").allInnerTexts();

  await t.step("loads nothing else, and breaks no rule of its policy", () => {
    assert.deepEqual([requests, complaints], [[url], []]);
  });

  await t.step("puts failures first, open down to the failed assertion", async () => {
    assert.deepEqual(await rows(), ["Bad-1\tpass\tfail", "Good-1\tpass\tpass"]);
    assert(await page.getByText("not ok 601 - the last").isVisible());
    assert(await page.getByText("it uses Gone::Module").isVisible());
  });

  await t.step("shows what tests printed as text", async () => {
    assert.equal(await page.title(), "rs test: 1 of 4 failed");
    assert.deepEqual([await page.locator("img").count(), await page.locator("script").count()], [0, 1]);
    assert((await page.locator("pre").first().textContent())?.startsWith(HOSTILE.split("\0")[0]));
  });

  await t.step("draws each needed package to the right of what needs it", async () => {
    const names = ["Bad-1", "Good-1", "Leaf-1"];
    const [a, b, c] = await Promise.all(names.map((name) => page.locator(`svg text:text-is("${name}")`).boundingBox()));
    assert(a && b && c && a.x + a.width < b.x && b.x + b.width < c.x);
    assert.equal(await page.locator(".edge").count(), 4);
  });

  await t.step("filters and opens by keyboard alone", async () => {
    const press = async (...keys: string[]): Promise<void> => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await press("Tab", "Tab", "Space");
    assert.equal(await page.locator(".cell:visible").count(), 1);
    await press("Space", "Shift+Tab", ..."GOOD /b");
    assert.deepEqual(await rows(), ["Good-1\tpass\tpass"]);
    await press("Tab", "Tab", "Enter");
    await page.locator("#cell-1[open] > summary:focus").waitFor();
    await press("Tab", "Enter");
    assert(await page.locator("#cell-1").getByText("ok 1 - fine").isVisible());
    await page.locator("#words").fill("");
  });

  await t.step("fits a narrow screen, and follows the colour scheme", async () => {
    await page.setViewportSize({ width: 340, height: 700 });
    assert.equal(await page.evaluate("document.documentElement.scrollWidth <= innerWidth"), true);
    const background = (): Promise<string> => page.evaluate("getComputedStyle(document.body).backgroundColor");
    assert.match(await background(), /^rgb\(2\d\d,/);
    await page.emulateMedia({ colorScheme: "dark" });
    assert.match(await background(), /^rgb\(\d\d,/);
  });

  await t.step("runs no script but its own", async () => {
    await page.evaluate(
      `document.body.append(Object.assign(document.createElement("script"), { text: "document.title = 1" }))`,
    );
    assert.equal(await page.title(), "rs test: 1 of 4 failed");
  });

  await t.step("has a JUnit twin that is well-formed XML", async () => {
    const xml = `new DOMParser().parseFromString(${JSON.stringify(renderJunit(report))}, "text/xml")`;
    const counts = `["parsererror", "testcase", "failure"].map((name) => ${xml}.querySelectorAll(name).length)`;
    assert.deepEqual(await page.evaluate(counts), [0, 5, 2]);
  });
});
