import assert from "node:assert/strict";
import { decodeName, encodeName } from "../../../core/fs/names.ts";
import { fc } from "../../support/property.ts";

const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);

// Uniform bytes would hardly ever form a long sequence, or just miss one.
const edge = fc.constantFrom(
  0x41,
  0x80,
  0x8f,
  0x90,
  0x9f,
  0xa0,
  0xbb,
  0xbd,
  0xbe,
  0xbf,
  0xc0,
  0xc2,
  0xe0,
  0xed,
  0xee,
  0xef,
  0xf0,
  0xf4,
  0xf5,
);
const bytes = fc.oneof(fc.uint8Array(), fc.array(edge, { maxLength: 24 }).map((list) => Uint8Array.from(list)));

Deno.test("any bytes come back from a well-formed name", () => {
  const roundTrip = fc.property(bytes, (original) => {
    const name = decodeName(original);
    assert.ok(name.isWellFormed());
    assert.deepEqual(encodeName(name), original);
  });
  fc.assert(roundTrip, { numRuns: 5000 });
});

Deno.test("valid UTF-8 is itself, beside a stray byte too", () => {
  const texts = fc.string({ unit: "binary" }).filter((text) => !/[\uef80-\uefff]/.test(text));
  fc.assert(fc.property(texts, (text) => {
    assert.equal(decodeName(utf8(text)), text);
    assert.equal(decodeName(Uint8Array.of(...utf8(text), 0xff)), `${text}\uefff`);
  }));
});

Deno.test("a leading byte order mark and a real replacement character are kept", () => {
  for (const text of ["\ufeffa", "\ufeff\ufffd"]) assert.equal(decodeName(utf8(text)), text);
});

Deno.test("overlong, surrogate and cut sequences are escaped bytewise", () => {
  assert.equal(decodeName(Uint8Array.of(0xc0, 0xaf)), "\uefc0\uefaf");
  assert.equal(decodeName(Uint8Array.of(0xed, 0xa0, 0x80)), "\uefed\uefa0\uef80");
  assert.equal(decodeName(Uint8Array.of(0xe2, 0x82, 0x41)), "\uefe2\uef82A");
});

Deno.test("the escapes' own UTF-8 is escaped", () => {
  assert.equal(decodeName(utf8("\uef7f\uef80\uf000")), "\uef7f\uefee\uefbe\uef80\uf000");
});
