import assert from "node:assert/strict";
import { z } from "../../../core/dsl/schema.ts";
import { asciiJson, newStruct, readContent } from "../../../core/facts/content.ts";
import { parseCondition } from "../../../core/facts/query.ts";
import { parseResource, RESOURCES } from "../../../core/facts/resource.ts";
import { parseStructs } from "../../../core/facts/struct.ts";
import { RsError } from "../../../mod.ts";
import { DISTFILE } from "../../../recipes/cpan/reports/distfile.ts";
import { parseSmokeList } from "../../../recipes/cpan/reports/smoke_list.ts";
import { fc } from "../../support/property.ts";

const KINDS = [DISTFILE, ...RESOURCES];
const anyText = fc.string({ unit: "binary" });
const struct = fc.tuple(fc.uuid(), fc.oneof(anyText, fc.jsonValue())).map(([guid, content]) =>
  newStruct({ guid, type: "A-B", resource: `metabase:fact:${guid}`, creator: `metabase:user:${guid}` }, content)
);

/** `text` with a piece replaced. */
const damaged = (text: fc.Arbitrary<string>): fc.Arbitrary<string> =>
  fc.tuple(text, fc.nat(), fc.nat(4), fc.oneof(anyText, fc.constantFrom(...'"{}[]\\/.\n<=')))
    .map(([whole, at, cut, piece]) => whole.slice(0, at %= whole.length + 1) + piece + whole.slice(at + cut));

function readsOrRefuses(read: () => unknown): void {
  try {
    read();
  } catch (error) {
    assert(error instanceof RsError, String(error));
  }
}

Deno.test("a distfile's resource gives back its parts", () => {
  const parts = [/^[A-Z]{2,9}$/, /^[A-Z][a-z]{1,5}(-[A-Z][a-z]{1,5}){0,2}$/, /^v?\d\.\d{1,4}(_\d\d|-TRIAL)?$/];
  const ending = fc.constantFrom("tar.gz", "tgz", "zip", "tar.bz2", "tar.Z");
  fc.assert(fc.property(fc.tuple(...parts.map((it) => fc.stringMatching(it))), ending, ([id, name, version], end) => {
    const file = `${id}/${name}-${version}.${end}`;
    assert.deepEqual(parseResource(`cpan:///distfile/${file}`, KINDS), {
      type: "Metabase-Resource-cpan-distfile",
      ...{ cpan_id: id, dist_file: file, dist_name: name, dist_version: version },
    });
  }));
});

Deno.test("what is nearly a resource is refused", () => {
  const files = ["Moo-1.tar.gz", "me/Moo-1.tar.gz", "ME/Moo.tar.gz", "ME/Moo-1.0", "ME/../Moo-1.0.tgz"];
  for (const uri of [...files.map((it) => `cpan:///distfile/${it}`), "", "metabase:user:1", "perl:///commit/ab\n"]) {
    assert.throws(() => parseResource(uri, KINDS), /is not a resource/, uri);
  }
  const valid = fc.constantFrom(
    "cpan:///distfile/ME/A-1.0.tgz",
    "perl:///commit/abc",
    `metabase:user:${crypto.randomUUID()}`,
  );
  fc.assert(fc.property(damaged(valid), (uri) => readsOrRefuses(() => parseResource(uri, KINDS))));
});

Deno.test("a condition gives back its parts, and anything else is refused", () => {
  const value = anyText.filter((it) => it === it.trim() && !/^[=<>]|\0/.test(it));
  fc.assert(fc.property(fc.constantFrom("=", "!=", "<", "<=", ">", ">="), value, (operator, value) => {
    assert.deepEqual(parseCondition(`content.a${operator}${value}`), { field: "content.a", operator, value });
  }));
  fc.assert(fc.property(damaged(fc.constant("a.b<=1")), (text) => readsOrRefuses(() => parseCondition(text))));
  for (const text of ["", "a", "=1", "a==1", "a=>1", "a<>1", "a~1"]) assert.throws(() => parseCondition(text), RsError);
});

Deno.test("facts are read alike as lines, as a list and indented", () => {
  fc.assert(fc.property(fc.array(struct, { maxLength: 3 }), (structs) => {
    const indented = structs.map((it) => JSON.stringify(it, null, 2)).join("");
    for (const source of [structs.map(asciiJson).join("\n"), asciiJson(structs), indented]) {
      assert.deepEqual(parseStructs(source, "f"), structs);
    }
  }));
});

Deno.test("a damaged file of facts is read or refused, and a cut one is refused", () => {
  fc.assert(fc.property(damaged(struct.map(asciiJson)), (source) => readsOrRefuses(() => parseStructs(source, "f"))));
  fc.assert(fc.property(struct.map(asciiJson), fc.nat(), (source, at) => {
    assert.throws(() => parseStructs(source.slice(0, 1 + at % (source.length - 1)), "f"), /f: what starts on line 1/);
  }));
});

Deno.test("text comes back as it was stored, even if it looks like JSON", () => {
  const type = { name: "A", schema: z.string() };
  fc.assert(fc.property(fc.oneof(anyText, fc.json()), (text) => {
    assert.equal(readContent(newStruct({ type: "A", resource: "" }, text), type)?.value, text);
  }));
});

Deno.test("a smoke list has comments, and names the line that is wrong", () => {
  assert.deepEqual(parseSmokeList("# all\n\n A::B # why\ncpan:C\n", "f"), ["cpan:A::B", "cpan:C"]);
  assert.throws(() => parseSmokeList("A\nnot a module\n", "f"), /f:2: "not a module"/);
  fc.assert(
    fc.property(damaged(fc.constant("A::B~>=1\nC")), (text) => readsOrRefuses(() => parseSmokeList(text, "f"))),
  );
});

Deno.test("a time in another zone is put in UTC, and one with no zone is refused", () => {
  const read = (creation_time: string) =>
    parseStructs(asciiJson(newStruct({ type: "A", resource: "", creation_time }, "")), "f")[0].metadata.core;
  for (const time of ["2024-01-31 12:00:00Z", "2024-01-31T17:30:00+05:30", "2024-01-31T08:00:00.5-0400"]) {
    assert.equal(read(time).creation_time, "2024-01-31T12:00:00Z");
  }
  assert.throws(() => read("2024-01-31T12:00:00"), /creation_time must be a time with a zone/);
});
