import assert from "node:assert/strict";
import { zstdCompressSync } from "node:zlib";
import { compressFrame, decompressFrames } from "../../../core/archive/zstd.ts";
import { RsError } from "../../../core/error.ts";
import { fc } from "../../support/property.ts";
import { chunked, join } from "./fixtures.ts";

const SKIPPABLE = "\x53\x2a\x4d\x18\x02\0\0\0hi";
const frame = compressFrame(join("hello ".repeat(50)));
const read = (bytes: Uint8Array, max = 1e6): Uint8Array[] => [...decompressFrames([bytes], max)];

Deno.test("frames come back one by one, however they are chunked", () => {
  const content = fc.oneof(fc.uint8Array({ maxLength: 600, size: "max" }), fc.nat(4e5).map((n) => new Uint8Array(n)));
  const sizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 });
  const property = fc.property(fc.array(content, { minLength: 1, maxLength: 4 }), sizes, (contents, sizes) => {
    const packed = join(...contents.flatMap((content) => [SKIPPABLE, compressFrame(content)]));
    assert.deepEqual([...decompressFrames(chunked(packed, sizes), 4e5)], contents);
  });
  fc.assert(property, { seed: 1 });
});

Deno.test("nothing past a frame is read until the next is wanted, and stopping closes the input", () => {
  const steps: string[] = [];
  function* input(): Generator<Uint8Array> {
    try {
      yield frame;
      steps.push("read on");
    } finally {
      steps.push("closed");
    }
  }
  const [first] = decompressFrames(input(), 1e6);
  assert.deepEqual([first.length, steps], [300, ["closed"]]);
});

Deno.test("truncation anywhere in a frame, and trailing junk, are refused", () => {
  for (let length = 0; length < frame.length; length++) {
    assert.throws(() => read(frame.subarray(0, length)), { code: "bad-archive" });
  }
  for (const junk of ["x", "\0\0\0\0", SKIPPABLE.slice(0, -1)]) {
    assert.throws(() => read(join(frame, junk)), { code: "bad-archive" });
  }
});

Deno.test("no flipped bit changes the content unnoticed", () => {
  for (let bit = 0; bit < frame.length * 8; bit++) {
    try {
      assert.deepEqual(read(frame.with(bit >> 3, frame[bit >> 3] ^ 1 << bit % 8)), read(frame));
    } catch (error) {
      assert.ok(error instanceof RsError, `bit ${bit}: ${error}`);
    }
  }
});

Deno.test("a frame may reach the limit but not pass it, packed or unpacked", () => {
  const undeclared = zstdCompressSync(new Uint8Array(300));
  for (const packed of [frame, undeclared]) {
    assert.equal(read(packed, 300)[0].length, 300);
    assert.throws(() => read(packed, 299), { code: "limit" });
  }
  assert.throws(() => read(compressFrame(join("abc")), 3), { code: "limit" });
});

Deno.test("a frame that shrinks well holds on to no more memory than its own size", () => {
  const frame = compressFrame(new Uint8Array(2 ** 22));
  assert.equal(frame.buffer.byteLength, frame.length);
});
