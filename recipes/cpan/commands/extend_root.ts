import { requireNames, requireRequests, requireText, requireTexts, type Several } from "../../../core/api/calls.ts";
import { FactCommands } from "../../../core/api/fact_commands.ts";
import type { OptionValues } from "../../../core/api/option_types.ts";
import type { CommandOptions } from "../../../core/api/options.ts";
import type { Root } from "../../../core/api/root.ts";
import type { Fetched } from "../../../core/operations/fetch.ts";
import type { Info } from "../../../core/operations/info.ts";
import { resolve } from "../../../core/posix.ts";
import type { Matches, Outcome } from "../../../core/results.ts";
import type { TestReport } from "../../../core/testing/types.ts";
import type { CpanInfo, CpanMatches } from "../catalog/search.ts";
import type { CPAN_OPTIONS, CpanOptions } from "../options.ts";
import type { Submission } from "../reports/submit.ts";
import { CpanCommands } from "./cpan_commands.ts";

// Every command loads this file, so it imports the code behind each method only when that is called.

declare module "../../../core/api/options.ts" {
  interface CommandOptions extends CpanOptions {}
  interface Options extends OptionValues<typeof CPAN_OPTIONS, true> {}
}

declare module "../../../core/api/root.ts" {
  interface Root {
    /** The `rs cpan …` commands. */
    readonly cpan: CpanCommands;
  }
}

declare module "../../../core/api/fact_commands.ts" {
  interface FactCommands {
    /** Sends CPAN Testers the results that meet a query and have not gone before. One that fails stays queued. */
    submit(query?: Several<string>, options?: CommandOptions): Promise<Submission>;
  }
}

declare module "../../../core/results.ts" {
  interface Matches extends CpanMatches {}
}

declare module "../../../core/operations/info.ts" {
  interface Info extends CpanInfo {}
}

/** Adds `root.cpan`, and CPAN's part in the general commands. */
export function extendRoot(Base: typeof Root): typeof Root {
  return class extends Base {
    override readonly cpan = new CpanCommands(this.calls);
    override readonly facts = new CpanFactCommands(
      this.calls,
      async () => (await import("../reports/vocabulary.ts")).VOCABULARY,
    );

    override install(requests: unknown, options?: CommandOptions): Promise<Outcome> {
      return this.calls.run(
        "install",
        options,
        async (...call) => (await import("./install.ts")).install(...call, requests),
      );
    }

    override upgrade(names: Several<string> = [], options?: CommandOptions): Promise<Outcome> {
      return this.calls.run(
        "upgrade",
        options,
        async (...call) => (await import("./install.ts")).upgrade(...call, requireTexts(names)),
      );
    }

    override test(requests: unknown, options?: CommandOptions): Promise<TestReport> {
      return this.calls.run(
        "test",
        options,
        async (...call) => (await import("./test_matrix.ts")).testOnPerls(...call, requireRequests(requests)),
      );
    }

    override import(file: string, options?: CommandOptions): Promise<Outcome> {
      return this.calls.run(
        "import",
        options,
        async (...call) => (await import("./import.ts")).importForPerl(...call, resolve(requireText(file))),
      );
    }

    override info(name: string, options?: CommandOptions): Promise<Info> {
      return this.calls.run(
        "look up",
        options,
        async (...call) => (await import("./browse.ts")).info(...call, requireText(name)),
      );
    }

    override async search(text: string, options?: CommandOptions): Promise<Matches> {
      const { recipes, modules = [], distributions = [], authors = [], ...rest } = await super.search(text, options);
      return { recipes, modules, distributions, authors, ...rest };
    }

    override fetch(requests: Several<string>, options?: CommandOptions): Promise<Fetched> {
      return this.calls.run(
        "fetch",
        options,
        async (...call) => (await import("./fetch.ts")).fetchForPerl(...call, requireNames(requests)),
      );
    }
  };
}

class CpanFactCommands extends FactCommands {
  override submit(query: Several<string> = [], options?: CommandOptions): Promise<Submission> {
    return this.calls.run(
      "submit reports",
      options,
      async (...call) => (await import("./submit.ts")).submit(...call, requireTexts(query)),
    );
  }
}
