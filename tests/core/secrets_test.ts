import assert from "node:assert/strict";
import { redactText, redactUrl, splitUserinfo } from "../../core/secrets.ts";

const PASSWORDS = [
  ...["plain", "p@ss", "p/ss", "p#ss", "p?ss", "p:ss", "100%", "%40%zz", "two words", `it's "so"`, "pä€密", "a\\b"],
  ...["p@ss/word", "p@ss word", "@", "/", "/start", "end/", "end@", "#?/@: %", "a://b", "99999/x", "x?token=y"],
];
const ADDRESSES = [
  "host/users/me@example.com/x",
  ...["example.org/a.tgz", "127.0.0.1:8080/a@1.tgz", "example.org/@scope/x", "example.org/x.git@v1", "[::1]:80/x"],
  ...[
    "host/a.tgz",
    "host/a@1.tgz",
    "host/@scope/x",
    "host/x.git@topic/a",
    "example.org",
    "example.org/me@example.com/x",
  ],
];
const HARMLESS = [
  "https://host:8081/users/me@example.com/x",
  ...ADDRESSES.map((address) => `https://${address}`),
  ...[
    "https://host/x.git@v1",
    "https://host:8443/x.git@v1.2",
    "http://host:4873/@scope/x/-/x-1.tgz",
    "ssh://git@host/x.git",
  ],
  ...[
    "git+ssh://git@host:22/x.git@v1",
    "git@host:x.git",
    "file:///a:b@example.org/c",
    "/tmp/a@b?token=1",
    "npm:@a/b@1",
  ],
  ...["https://host/x?ref=a@b&author=me#top", "https://host/pkg@1.2.3/x.js", "https://host/me@example.com/x"],
];
const FRAMES: ((url: string) => string)[] = [
  (url) => url,
  (url) => `rs install ${url} --mirror ${url} --from bob@example.com`,
  (url) => `Cannot download ${url}: no answer\nnext line (${url}).`,
  (url) => `git clone '${url}' x`,
  (url) => JSON.stringify({ url, by: "bob@example.com/x", all: [`cpan:${url}`, 1] }),
  (url) => JSON.stringify([JSON.stringify({ url })], null, 2),
];

function check(given: string, expected: string): void {
  assert.equal(redactUrl(given), expected, given);
  for (const frame of FRAMES) assert.equal(redactText(frame(given)), frame(expected), frame(given));
}

Deno.test("a password is removed whatever characters it has", () => {
  for (const password of PASSWORDS) {
    for (const address of ADDRESSES) {
      const url = `https://me:${password}@${address}`;
      check(url, `https://${address}`);
      assert.equal(splitUserinfo(url).userinfo, `me:${password}`);
    }
  }
});

Deno.test("a token as the user name is removed, and so is a password that starts like a port", () => {
  const tokens = ["ghp_abc", "Ab/cd", "a+b/c==", "a#b", "a?b", "a b", "a@b", "é'\"", "me:12/34", "me:12#34", ":pw"];
  for (const userinfo of [...tokens, "me@example.com:pw", "me@example.com:p/w", "first.last:p/w"]) {
    check(`https://${userinfo}@example.org/x`, "https://example.org/x");
  }
  check("ssh://me:pw@host/x.git", "ssh://host/x.git");
});

Deno.test("tokens in a query are removed, and its other parameters stay", () => {
  for (
    const name of ["token", "access_token", "private_token", "X-Amz-Signature", "X-Amz-Credential", "sig", "apiKey"]
  ) {
    for (const value of ["abc", "a/b+c==", "a@b", "a#b", "a&b", "é%", "a'b\"c"]) {
      check(`https://example.org/x?${name}=${value}`, "https://example.org/x");
      check(`https://me:pw@host/x?${name}=${value}&ref=v1`, "https://host/x?ref=v1");
      check(`https://host/x?a=1&${name}=${value}&b=2`, "https://host/x?a=1&b=2");
    }
  }
  assert.equal(redactText("curl 'https://host/x?token=a b' -o x"), "curl 'https://host/x' -o x");
});

Deno.test("URLs without credentials are left alone", () => {
  for (const url of HARMLESS) check(url, url);
});

Deno.test("URLs in a list without spaces are each redacted", () => {
  assert.equal(redactText("M=http://a:b@host/x,http://c:d@other/y"), "M=http://host/x,http://other/y");
  assert.equal(redactText("M=http://host/x,http://c:d@example.org:1/y"), "M=http://host/x,http://example.org:1/y");
});
