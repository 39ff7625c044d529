import { asciiJson, newStruct } from "../../../core/facts/content.ts";
import type { FactStruct } from "../../../core/facts/types.ts";
import { sha256 } from "../../../core/hash.ts";
import { HIDDEN } from "./privacy.ts";
import { type Report, type Reporter, reportText } from "./report.ts";
import { ask, type Outgoing, post, type Receipt, receiptOf, type Transport } from "./transport.ts";

/** What a Metabase profile is made from. */
export interface Identity extends Reporter {
  /** The store's user. */
  user: { guid: string; time: string };
  /** Asked for only when something is sent. */
  secret(): string;
}

/** The Metabase API, below `base`. A reporter whom it does not know is registered. */
export function metabaseTransport(base: string, { user, name, email, secret }: Identity): Transport {
  // A profile cannot be changed once it is registered, so each address has its own.
  const guid = derivedGuid(user.guid, email);
  const creator = `metabase:user:${guid}`;
  const submission = (report: Report, credentials: string): Outgoing =>
    post(`${base}/submit/CPAN-Testers-Report`, asciiJson(reportFact(report, creator)), {
      authorization: `Basic ${credentials}`,
    });

  function registration(password = HIDDEN): Outgoing[] {
    const fact = factMaker(guid, { resource: creator, creator, creation_time: user.time });
    const parts = [fact("Metabase-User-FullName", name ?? email), fact("Metabase-User-EmailAddress", email)];
    const facts = [fact("Metabase-User-Profile", parts, guid), fact("Metabase-User-Secret", password)];
    return [
      { method: "HEAD", url: `${base}/guid/${guid}`, headers: { "user-agent": "rs" } },
      post(`${base}/register`, asciiJson(facts)),
    ];
  }

  async function send(report: Report, signal: AbortSignal): Promise<Receipt> {
    // No server learns what would open another.
    const password = sha256(`${secret()} ${new URL(base).host}`);
    const request = submission(report, btoa(`${guid}:${password}`));
    let answer = await ask(request, signal);
    if (answer.status === 401) {
      const [lookUp, register] = registration(password);
      if ((await ask(lookUp, signal)).status !== 200) {
        const { status, reason } = await ask(register, signal);
        if (status !== 200 && status !== 201) {
          return { state: "failed", reason: reason.replaceAll(password, HIDDEN), hopeless: true };
        }
        answer = await ask(request, signal);
      }
    }
    return receiptOf({ ...answer, reason: answer.reason.replaceAll(password, HIDDEN) }, [201]);
  }

  return { show: (report) => submission(report, HIDDEN), registration, send };
}

function reportFact(report: Report, creator: string): FactStruct {
  const { guid, resource, time, perl: { osname, osvers, archname, version }, result: { grade } } = report;
  const fact = factMaker(guid, { resource, creator, creation_time: time });
  const summary = { grade, osname, osversion: osvers, archname, perl_version: `v${version}` };
  return fact("CPAN-Testers-Report", [
    fact("CPAN-Testers-Fact-LegacyReport", { ...summary, textreport: reportText(report) }),
    fact("CPAN-Testers-Fact-TestSummary", summary),
  ]);
}

/** Nothing in these facts is random, so a dry run, the real one and a retry all have the same bytes. */
function factMaker(
  seed: string,
  core: { resource: string; creator: string; creation_time: string },
): (type: string, content: unknown, guid?: string) => FactStruct {
  return (type, content, guid = derivedGuid(seed, type)) => newStruct({ ...core, type, guid }, content);
}

function derivedGuid(seed: string, name: string): string {
  return sha256(`${seed} ${name}`).replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-8$3-8$4-$5");
}
