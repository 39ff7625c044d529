import { asciiJson } from "../../../core/facts/content.ts";
import { outputOf, type Report, type Reporter } from "./report.ts";
import { ask, type Outgoing, post, receiptOf, type Transport } from "./transport.ts";

/** CPAN Testers' JSON API, below `base`. It answers 303 to a report that it has already. */
export function v3Transport(base: string, reporter: Reporter): Transport {
  const show = (report: Report): Outgoing => post(`${base}/report`, asciiJson(formOf(report, reporter)));
  return {
    show,
    registration: () => [],
    send: async (report, signal) => receiptOf(await ask(show(report), signal), [201, 303]),
  };
}

function formOf({ name, version, perl, result }: Report, reporter: Reporter): object {
  const assertions = result.files.flatMap((file) => file.assertions);
  const todo = assertions.filter((it) => it.todo !== undefined);
  return {
    reporter,
    environment: {
      language: { name: "Perl 5", version: perl.version, archname: perl.archname },
      system: { osname: perl.osname, osversion: perl.osvers, variables: result.environment },
      user_agent: "rs",
      toolchain: result.toolchain,
    },
    distribution: {
      name,
      version,
      prerequisites: result.prerequisites.map(({ phase, module, need, have }) => (
        { phase, name: module, need: need || "0", have }
      )),
    },
    result: {
      grade: result.grade,
      tests: assertions.length,
      failures: assertions.filter((it) => !it.ok && it.todo === undefined).length,
      skipped: assertions.filter((it) => it.skip !== undefined).length,
      todo: { pass: todo.filter(({ ok }) => ok).length, fail: todo.filter(({ ok }) => !ok).length },
      duration: result.seconds,
      output: outputOf(result),
    },
  };
}
