import type { Root } from "../../mod.ts";

type Fact = Awaited<ReturnType<Root["facts"]["show"]>>;

/** A line for each fact: its GUID, its time, what it is about, and what it says. */
export function formatFacts(facts: Fact[]): string[] {
  return facts.map(({ guid, creationTime, type, resource, valid, fields }) => {
    const { "content.grade": grade, "content.name": name, "content.version": version } = fields;
    const perl = fields["content.perl.version"];
    const about = type === "Rs-TestResult" && grade
      ? [String(grade).padEnd(7), fields["content.distfile"] ?? `${name} ${version}`.trim(), perl && `perl ${perl}`]
      : [type, resource];
    return [guid, creationTime, ...about, !valid && "(invalid)"].filter(Boolean).join("  ");
  });
}

/** A fact's fields, under the names that a search takes, and then its content. */
export function formatFactDetails(fact: Fact): string[] {
  const { guid, type, schemaVersion, resource, creator, creationTime, updateTime, valid, content } = fact;
  const core = { guid, type, schema_version: schemaVersion, resource, creator, valid };
  const rows = [
    ...Object.entries({ ...core, creation_time: creationTime, update_time: updateTime })
      .map(([name, value]) => [`core.${name}`, value]),
    ...Object.entries(fact.fields),
  ].filter(([, value]) => value !== undefined);
  const width = Math.max(...rows.map(([name]) => String(name).length));
  return [
    ...rows.map(([name, value]) => `${String(name).padEnd(width)}  ${value}`),
    "",
    ...(typeof content === "string" ? content : JSON.stringify(content, null, 2)).split("\n"),
  ];
}
