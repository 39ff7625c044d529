import assert from "node:assert/strict";
import { resolve } from "node:path";
import { formatRange, parseRange } from "../../../recipes/cpan/range.ts";
import { isReleasePath, splitRelease } from "../../../recipes/cpan/release.ts";
import {
  type CpanRequest,
  isModuleName,
  parseRequest,
  requestFor,
  toModuleFile,
} from "../../../recipes/cpan/request.ts";
import { fc } from "../../support/property.ts";
import { tempFolder } from "../../support/tools.ts";
import { damaged, orRefused, SEEDED } from "./damage.ts";

const words = fc.array(fc.stringMatching(/^[A-Z][a-z]{1,5}\d{0,2}$/), { minLength: 1, maxLength: 4 });
const version = fc.stringMatching(/^(\d{1,3}\.\d{1,6}(_\d\d)?|v?\d\.\d{1,2}\.\d{1,2}|\d{1,8})$/);
const range = fc.tuple(fc.constantFrom("", "== ", "!= ", "<= ", "> "), version).map((it) => parseRange(it.join("")));

const FORMS: Record<string, CpanRequest | undefined> = {
  "Foo::Bar": { kind: "module", module: "Foo::Bar", range: [] },
  "Foo/Bar.pm@1.10": { kind: "module", module: "Foo::Bar", range: parseRange("== 1.10") },
  'Foo ~ ">=1, <2"': { kind: "module", module: "Foo", range: parseRange("1, < 2") },
  "Try-Tiny~0.3": { kind: "distribution", name: "Try-Tiny", range: parseRange("0.3") },
  "Try-Tiny-0.31": { kind: "distribution", name: "Try-Tiny", range: parseRange("== 0.31") },
  "Acme-1_000": { kind: "distribution", name: "Acme-1_000", range: [] },
  "ETHER/sub/Foo-1.zip": { kind: "release", path: "E/ET/ETHER/sub/Foo-1.zip" },
  "authors/id/E/ET/ETHER/Foo-1.tgz": { kind: "release", path: "E/ET/ETHER/Foo-1.tgz" },
  "ETHER/../Foo-1.tgz": { kind: "archive", url: resolve("Foo-1.tgz") },
  "https://me:pw@example.org/Foo-1.tgz": { kind: "archive", url: "https://me:pw@example.org/Foo-1.tgz" },
  "https://me@example.org/foo.git@v1": { kind: "git", url: "https://me@example.org/foo.git", ref: "v1" },
  "git+https://example.org/foo#fix/x": { kind: "git", url: "https://example.org/foo", ref: "fix/x" },
  "ssh://git@example.org/foo": { kind: "git", url: "ssh://git@example.org/foo", ref: undefined },
  "git@example.org:me/foo@main": { kind: "git", url: "git@example.org:me/foo", ref: "main" },
  "file:///srv/foo.git": { kind: "git", url: "file:///srv/foo.git", ref: undefined },
  "file:///no/a%20b.tgz": { kind: "archive", url: "/no/a b.tgz" },
  ".": { kind: "folder", path: Deno.cwd() },
  "ftp://example.org/Foo-1.tgz": undefined,
  "Foo::": undefined,
  "two words": undefined,
  "": undefined,
};

Deno.test("each form of request is told from the others", () => {
  for (const [text, request] of Object.entries(FORMS)) assert.deepEqual(parseRequest(text), request, text);
  using temp = tempFolder();
  assert.deepEqual(parseRequest(`file://${temp.path}`), { kind: "folder", path: temp.path });
});

Deno.test("a request with a bad version or file URL is wrong usage", () => {
  for (const text of ["Foo@", "Foo@1.0a", "Foo~>>1", "file://elsewhere/Foo.tgz", "file:///%zz"]) {
    assert.throws(() => parseRequest(text), { name: "RsError", code: "usage" }, text);
  }
});

Deno.test("a prerequisite survives being made a request", () => {
  fc.assert(
    fc.property(words, range, (words, range) => {
      const module = words.join("::");
      for (const text of [requestFor({ module, range }).slice(5), `${toModuleFile(module)}~'${formatRange(range)}'`]) {
        assert.deepEqual(parseRequest(text), { kind: "module", module, range });
      }
    }),
    SEEDED,
  );
});

Deno.test("a damaged request is refused, or is still safe to use", async () => {
  await fc.assert(
    fc.asyncProperty(damaged(fc.constantFrom(...Object.keys(FORMS))), async (text) => {
      const request = await orRefused(() => parseRequest(text));
      if (request?.kind === "module") assert(isModuleName(request.module));
      if (request?.kind === "release") assert(resolve("/top", request.path).startsWith("/top/"));
    }),
    { ...SEEDED, numRuns: 3000 },
  );
});

Deno.test("an archive's name splits into the name and version that made it", () => {
  const [trial, extension] = [fc.constantFrom("", "-TRIAL", "-TRIAL2"), fc.constantFrom("tar.gz", "tgz", "zip")];
  fc.assert(
    fc.property(words, version, trial, extension, (words, number, trial, extension) => {
      const [name, version] = [words.join("-"), number + trial];
      assert.deepEqual(splitRelease(`A/AU/AUTHOR/${name}-${version}.${extension}`), { name, version });
    }),
    SEEDED,
  );
});

Deno.test("odd archive names split as CPAN's own tools split them", () => {
  const names = {
    "CGI.pm-3.65": "CGI 3.65",
    "Tk804.025": "Tk 804.025",
    "perl-ldap-0.68": "perl-ldap 0.68",
    "perl-5.8.1-RC2": "perl 5.8.1-RC2",
    "Task-Deprecations5_14-1.00": "Task-Deprecations5_14 1.00",
    "XML-Xerces-2.3.0-1": "XML-Xerces 2.3.0-1",
    "Foo-1.0-withoutworldwriteables": "Foo 1.0",
    "Foo-Bar-undef": "Foo-Bar ",
  };
  for (const [stem, split] of Object.entries(names)) {
    assert.equal(Object.values(splitRelease(`${stem}.tar.gz`)).join(" "), split);
  }
});

Deno.test("a damaged archive name splits into pieces of itself", () => {
  fc.assert(
    fc.property(damaged(fc.constant("A/AU/AUTHOR/Foo-Bar2-v1.2_3.tar.gz")), (path) => {
      const { name, version } = splitRelease(path);
      assert(path.includes(name) && path.includes(version) && !(name + version).includes("/"));
    }),
    SEEDED,
  );
});

Deno.test("a release's path cannot lead out of a mirror", () => {
  const paths = ["A/b c/x.tgz", "/A/x.tgz", "../x.tgz", "A/../../x.tgz", "A/..", "A\\..\\x", "A/x\0", "A/\ud800"];
  assert.deepEqual(paths.filter(isReleasePath), ["A/b c/x.tgz"]);
});
