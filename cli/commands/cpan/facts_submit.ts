import type { Root } from "../../../mod.ts";
import type { Command, Context, Report } from "../../command.ts";
import { pluralize } from "../../render/text.ts";

type Outgoing = Awaited<ReturnType<Root["facts"]["submit"]>>["registration"][number];

/** `rs facts submit` */
export const command: Command = {
  name: "facts submit",
  group: "Test",
  usage: "[CONDITION...]",
  summary: "Send test results to CPAN Testers",
  count: [0, Infinity],
  flags: ["reporter", "transport", "submitTo", "dry", "force"],
  examples: [["facts submit --reporter me@example.org --dry", "what would leave, and where to"]],
  json: "`{ dry, reports, \u2026 }`",
  effect: "changes",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).facts.submit(args);
  const { dry, reports, registration } = value;
  const count = (wanted: string): number => reports.filter(({ state }) => state === wanted).length;
  const note = [
    dry ? `Would send ${pluralize(count("queued"), "report")}.` : `Sent ${pluralize(count("sent"), "report")}.`,
    count("failed") > 0 && `Still queued: ${count("failed")}.`,
    count("unsure") > 0 && `May have arrived: ${count("unsure")}. Send again with --force, or invalidate.`,
    count("duplicate") > 0 && `Duplicates: ${count("duplicate")}.`,
    count("withheld") > 0 && `Withheld: ${count("withheld")}.`,
  ].filter(Boolean).join(" ");
  const lines = (): string[] => [
    ...reports.filter(({ state }) => state !== "duplicate" && state !== "withheld").flatMap((
      { guid, oid, grade, state, reason, request },
    ) => request ? formatRequest(request) : [`${state}  ${guid}  ${oid} (${grade})${reason ? `: ${reason}` : ""}`]),
    ...registration.length > 0 ? ["# Only if the server does not know the reporter:"] : [],
    ...registration.flatMap(formatRequest),
  ];
  return { value, lines, note, status: !dry && count("failed") + count("unsure") > 0 ? 1 : 0 };
}

function formatRequest({ method, url, headers, body }: Outgoing): string[] {
  return [`${method} ${url}`, ...Object.entries(headers).map((pair) => pair.join(": ")), "", ...body ? [body, ""] : []];
}
