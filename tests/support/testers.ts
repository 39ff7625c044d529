import { z } from "../../core/dsl/schema.ts";

const text = z.string();
const table = z.record(text, text);
const count = z.int().min(0);
const grade = z.enum(["pass", "fail", "na", "unknown"]);

/** A new report in CPAN Testers' v3 API. Stricter than the service, in that it refuses keys that are not published. */
const V3 = z.strictObject({
  reporter: z.strictObject({ name: text.optional(), email: text }),
  environment: z.strictObject({
    language: z.strictObject({ name: z.literal("Perl 5"), version: text.regex(/^5\.\d+\.\d+/), archname: text }),
    system: z.strictObject({ osname: text, osversion: text.optional(), variables: table.optional() }),
    user_agent: text.optional(),
    toolchain: table.optional(),
  }),
  distribution: z.strictObject({
    name: text,
    version: text,
    prerequisites: z.array(z.strictObject({ phase: text, name: text, need: text, have: text.optional() })).optional(),
  }),
  result: z.strictObject({
    grade,
    ...{ tests: count.optional(), failures: count.optional(), skipped: count.optional() },
    todo: z.strictObject({ pass: count, fail: count }).optional(),
    duration: z.number().min(0).optional(),
    output: z.partialRecord(z.enum(["uncategorized", "configure", "build", "test", "install"]), text)
      .refine((parts) => Object.keys(parts).length > 0),
  }),
});

const json = <T extends z.ZodType>(inner: T) => text.transform((source) => JSON.parse(source)).pipe(inner);
const fact = <T extends z.ZodType>(type: string, content: T) =>
  z.strictObject({
    content,
    metadata: z.strictObject({
      core: z.strictObject({
        ...{ guid: z.guid(), type: z.literal(type), schema_version: z.literal(1), valid: z.literal(1) },
        ...{ resource: text, creator: text, creation_time: z.iso.datetime(), update_time: z.iso.datetime() },
      }),
    }),
  });
const summary = { grade, osname: text, osversion: text, archname: text, perl_version: text.regex(/^v5\./) };
const REPORT = fact(
  "CPAN-Testers-Report",
  json(z.tuple([
    fact("CPAN-Testers-Fact-LegacyReport", json(z.strictObject({ ...summary, textreport: text }))),
    fact("CPAN-Testers-Fact-TestSummary", json(z.strictObject(summary))),
  ])),
);
const REGISTRATION = z.tuple([
  fact(
    "Metabase-User-Profile",
    json(z.tuple([fact("Metabase-User-FullName", text), fact("Metabase-User-EmailAddress", text)])),
  ),
  fact("Metabase-User-Secret", text),
]);

/** Both of CPAN Testers' APIs, on loopback. `interfere` may answer in their place. */
export function testersServer() {
  const users = new Map<string, string>();
  const seen: { line: string; body: string; status: number }[] = [];

  function chooseStatus(request: Request, line: string, body: string): number {
    if (line.startsWith("HEAD /guid/")) return users.has(line.slice("HEAD /guid/".length)) ? 200 : 404;
    if (request.headers.get("content-type") !== "application/json") return 415;
    if (line === "POST /report") return V3.safeParse(JSON.parse(body)).success ? 201 : 400;
    if (line === "POST /register") {
      const [profile, secret] = REGISTRATION.parse(JSON.parse(body));
      users.set(profile.metadata.core.guid, secret.content);
      return 200;
    }
    if (line !== "POST /submit/CPAN-Testers-Report") return 404;
    const [guid, secret] = atob(request.headers.get("authorization")?.replace(/^Basic /, "") ?? "").split(":");
    if (!secret || users.get(guid) !== secret) return 401;
    return REPORT.safeParse(JSON.parse(body)).data?.metadata.core.creator === `metabase:user:${guid}` ? 201 : 400;
  }

  const hooks: { interfere?: () => number | undefined | Promise<number> } = {};
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const [line, body] = [`${request.method} ${new URL(request.url).pathname}`, await request.text()];
    const status = await hooks.interfere?.() ?? chooseStatus(request, line, body);
    seen.push({ line, body, status });
    return new Response(request.method === "HEAD" ? null : "{}", { status, headers: { location: "/elsewhere" } });
  });
  return Object.assign(hooks, {
    url: `http://127.0.0.1:${server.addr.port}`,
    seen,
    users,
    [Symbol.asyncDispose]: () => server.shutdown(),
  });
}
