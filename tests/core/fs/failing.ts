import assert from "node:assert/strict";
import { errnoOf, RsError } from "../../../core/error.ts";

/** Asserts that an action throws an `io` error with this errno. */
export function failsWith(errno: string, action: () => unknown, message = /^Cannot /): void {
  assert.throws(action, (error) => {
    assert.ok(error instanceof RsError, String(error));
    assert.deepEqual([error.code, errnoOf(error)], ["io", errno]);
    assert.match(error.message, message);
    return true;
  });
}
