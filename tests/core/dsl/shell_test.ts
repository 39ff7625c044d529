import assert from "node:assert/strict";
import { inStep } from "../../support/fixtures.ts";
import { sandbox } from "../../support/sandbox.ts";

const VALUES = ["", "a  b", "*", "$HOME $(echo x) `echo y`", `it's "so"`, "a\nb\\", "~", "{a,b};#&", "é!", "-n"];

Deno.test("a value never splits or expands, however it is quoted", async () => {
  await using box = await sandbox();
  await inStep(box, async ({ $ }) => {
    for (const v of VALUES) {
      const words = await $`printf '<%s>' ${v} "${v}" '${v}' x${v}y "x'${v}" 'x"${v}' $'\\'${v}\\t' ${v}
        # it's a comment
        x=${v}; printf '<%s>' "$x" "$(printf %s. '${v}')" "$(printf %s. ${v})"`.text();
      const expected = [v, v, v, `x${v}y`, `x'${v}`, `x"${v}`, `'${v}\t`, v, v, `${v}.`, `${v}.`];
      assert.equal(words, expected.map((word) => `<${word}>`).join(""));
    }
  });
});

Deno.test("a backslash or a dollar before a value stays a character", async () => {
  await using box = await sandbox();
  await inStep(box, async ({ $ }) => {
    const v = "a  b";
    assert.equal(await $`printf '<%s>' $${v} "$${v}" '$${v}' "\\$${v}"`.text(), "<$a  b>".repeat(4));
    assert.equal(await $`printf '<%s>' "\\${v}" '\\${v}' \\\\${v}`.text(), "<\\a  b>".repeat(3));
  });
});

Deno.test("a value is literal in a here-document, and after one", async () => {
  await using box = await sandbox();
  await inStep(box, async ({ $ }) => {
    for (const v of VALUES) {
      const { stdout } = await $`cat <<A; cat <<'B'; cat <<-"C"; cat <<'1 !'
it's [${v}] "${v}" '${v}'
A
it's [${v}] $x
B
\t[${v}]
\tC
[${v}]
1 !
cat <<< ${v}; echo $((1 << 2)) '['${v}]`;
      assert.equal(stdout, `it's [${v}] "${v}" '${v}'\nit's [${v}] $x\n[${v}]\n[${v}]\n${v}\n4 [${v}]\n`);
    }
  });
});

Deno.test("a value cannot end a here-document", async () => {
  await using box = await sandbox();
  await inStep(box, async ({ $ }) => {
    assert.throws(() => $`cat <<'END'\n${"x\nEND\necho loose"}\nEND`, /would end the here-document END/);
    assert.throws(() => $`cat <<'END'\nE${"ND\necho loose"}\nEND`, /would end the here-document END/);
    assert.throws(() => $`cat <<'END'\n${"E"}${"ND"}\necho loose\nEND`, /would end the here-document END/);
    assert.equal(await $`cat <<END\n${"END"}\nEND`.text(), "END");
  });
});

Deno.test("an array gives a word for each item, and an empty one none", async () => {
  await using box = await sandbox();
  await inStep(box, async ({ $ }) => {
    assert.equal(await $`set -u; printf '<%s>' ${["a b", "", 3]} ${[]} ${"z"}`.text(), "<a b><><3><z>");
  });
});

Deno.test("a failing command throws unless told not to, and a value that is not text is refused", async () => {
  await using box = await sandbox();
  await inStep(box, async ({ $, env }) => {
    await assert.rejects($`false; true`, /exit 1/);
    assert.deepEqual(await $`echo a; echo b >&2; exit 4`.noThrow(), { code: 4, stdout: "a\n", stderr: "b\n" });
    assert.throws(() => $`echo ${env.NO_SUCH_VARIABLE}/x`, /was given undefined/);
  });
});
