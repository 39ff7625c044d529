import type { BuildContext } from "../../../core/context.ts";
import { checkAborted, RsError } from "../../../core/error.ts";
import { Deliveries } from "../../../core/facts/deliveries.ts";
import { type Condition, parseCondition } from "../../../core/facts/query.ts";
import type { FactStore } from "../../../core/facts/store.ts";
import { makeFolders } from "../../../core/fs/files.ts";
import { lock } from "../../../core/fs/lock.ts";
import type { CpanOptions } from "../options.ts";
import { DISTFILE } from "./distfile.ts";
import { metabaseTransport } from "./metabase.ts";
import { censor } from "./privacy.ts";
import { parseReporter, type Report } from "./report.ts";
import { resultOf, TEST_RESULT } from "./result.ts";
import { secretOf, storedSecret } from "./secret.ts";
import type { Outgoing, Receipt, Transport } from "./transport.ts";
import { v3Transport } from "./v3.ts";

const SERVICES = { v3: "https://api.cpantesters.org/v3", metabase: "https://metabase.cpantesters.org/api/v1" };

/** What `submit` did, or would do. */
export interface Submission {
  dry: boolean;
  /** Oldest first. Those that an earlier run sent are left out. */
  reports: {
    guid: string;
    oid: string;
    grade: string;
    /** `queued`: only in a dry run. `failed`: it stays queued. `unsure`: it left, and there was no answer. */
    state: "queued" | "sent" | "failed" | "unsure" | "duplicate" | "withheld";
    reason?: string;
    /** In a dry run: what would leave. */
    request?: Outgoing;
  }[];
  /** In a dry run: what would leave besides, should the server not know the reporter. */
  registration: Outgoing[];
}

/** Sends the valid results that were made here, meet the conditions and have not gone before. */
export async function submit(
  context: BuildContext,
  options: CpanOptions,
  store: FactStore,
  conditions: Condition[],
): Promise<Submission> {
  const { dry, force, signal, layout: { home } } = context;
  const transport = transportOf(options, store, home);
  if (context.offline && !dry) throw new RsError("usage", "Nothing can be submitted with --offline");
  if (!dry) makeFolders(home);
  using _turn = dry ? undefined : await lock(`${home}/submit.lock`, "facts submit", context.emit, signal);
  const deliveries = new Deliveries(store.db);
  const hide = censor(Deno.env.toObject(), [storedSecret(home) ?? ""]);
  const wanted = [`core.type=${TEST_RESULT.name}`, "core.valid=true", `resource.type=${DISTFILE.type}`];
  const reports: Submission["reports"] = [];
  const taken = new Set<string>();
  let obstacle: Receipt | undefined;

  async function deliver(report: Report, subject: string): Promise<Receipt> {
    if (obstacle) return { state: "failed", reason: `it was not tried, since ${obstacle.reason}` };
    const delivery = { guid: report.guid, url: transport.show(report).url };
    const before = deliveries.of(subject);
    if (options.transport === "metabase") secretOf(home);
    // Noted first, so that a process that is killed while it waits cannot send it again.
    deliveries.note(subject, { ...delivery, confirmed: 0 });
    const receipt = await transport.send(report, signal);
    if (receipt.state === "sent") deliveries.note(subject, { ...delivery, confirmed: 1 });
    if (receipt.state === "failed" && !before) deliveries.forget(subject);
    if (receipt.hopeless) obstacle = receipt;
    return { state: receipt.state, reason: receipt.reason };
  }

  for (const guid of store.select([...wanted.map(parseCondition), ...conditions], true).reverse()) {
    checkAborted(signal);
    const report = reportOf(store, guid, hide);
    if (!report) continue;
    const { name, version, perl, result: { oid, grade, withheld } } = report;
    const subject = JSON.stringify([name, version, perl.version, perl.archname, grade]);
    const before = deliveries.of(subject);
    const entry = { guid, oid, grade };
    if (withheld) reports.push({ ...entry, state: "withheld", reason: withheld });
    else if (taken.has(subject) || before && before.guid !== guid && (before.confirmed || !force)) {
      reports.push({ ...entry, state: "duplicate", reason: "another report has the same release, perl and grade" });
    } else if (before && !before.confirmed && !force) {
      reports.push({ ...entry, state: "unsure", reason: `it went to ${before.url} before, and there was no answer` });
    } else if (!before?.confirmed) {
      taken.add(subject);
      reports.push({
        ...entry,
        ...dry ? { state: "queued", request: transport.show(report) } : await deliver(report, subject),
      });
    }
  }
  checkAborted(signal);
  return { dry, reports, registration: dry && taken.size > 0 ? transport.registration() : [] };
}

function transportOf(options: CpanOptions, store: FactStore, home: string): Transport {
  const reporter = parseReporter(options.reporter);
  const { transport = "v3", submitTo = SERVICES[transport] } = options;
  const url = URL.parse(submitTo);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
    throw new RsError("usage", "--submit-to must be an http or https URL, with no password and no query");
  }
  const base = url.href.replace(/\/+$/, "");
  if (transport === "v3") return v3Transport(base, reporter);
  return metabaseTransport(base, { ...reporter, user: store.user(), secret: () => secretOf(home) });
}

function reportOf(store: FactStore, guid: string, hide: (text: string) => string): Report | undefined {
  const result = resultOf(store, guid);
  const { resource, creation_time: time } = store.struct(guid).metadata.core;
  const release = DISTFILE.describe(resource);
  if (!result?.perl || !release) return;
  const phases = result.phases.map((phase) => ({ ...phase, output: hide(phase.output) }));
  return {
    ...{ guid, time, resource, name: release.dist_name, version: release.dist_version, perl: result.perl },
    result: { ...result, phases, reason: result.reason && hide(result.reason) },
  };
}
