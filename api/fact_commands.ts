import type { BuildContext } from "../core/engine/settings.ts";
import type { Submission } from "../recipes/cpan/reports/submit.ts";
import type { Fact, FactStruct, FactType } from "../recipes/facts/types.ts";
import { type Calls, namesOf, type Several, textOf, textsOf } from "./calls.ts";
import type * as Facts from "./facts.ts";
import type { CommandOptions, Options } from "./options.ts";

/** The GUIDs of the facts in an import, by what became of them. */
export interface Imported {
  added: string[];
  updated: string[];
  unchanged: string[];
}

/**
 * The `rs facts …` commands, as {@linkcode Root.facts}. Facts are kept in `home`, so all roots share them. A query is
 * conditions such as `content.grade=fail`, which must all hold.
 */
export class FactCommands {
  readonly #calls: Calls;

  /** @internal */
  constructor(calls: Calls) {
    this.#calls = calls;
  }

  /** Stores a fact of your own type about a resource. The content must fit the schema once it has been through JSON. */
  add<Content, Input>(
    type: FactType<Content, Input>,
    resource: string,
    content: NoInfer<Input>,
    options?: CommandOptions,
  ): Promise<Fact<Content>> {
    // The type's own schema has produced the content.
    return this.#run(
      "store a fact",
      options,
      (it, ...call) => it.add(...call, type, textOf(resource), content) as Fact<Content>,
    );
  }

  /** The valid facts that meet a query, newest first. */
  search(query: Several<string> = [], options?: CommandOptions): Promise<Fact[]> {
    return this.#run("search the facts", options, (it, ...call) => it.search(...call, textsOf(query)));
  }

  /** One fact, valid or not. */
  show(guid: string, options?: CommandOptions): Promise<Fact> {
    return this.#run("read a fact", options, (it, ...call) => it.show(...call, textOf(guid)));
  }

  /** The facts that meet a query, valid or not, as Metabase::Fact reads them. With `output`, also writes that file. */
  export(query: Several<string> = [], options?: CommandOptions): Promise<FactStruct[]> {
    return this.#run("export facts", options, (it, ...call) => it.exportFacts(...call, textsOf(query)));
  }

  /** Takes in files that `export` or Metabase::Fact wrote: all of their facts, or none. */
  import(files: Several<string>, options?: CommandOptions): Promise<Imported> {
    return this.#run("import facts", options, (it, ...call) => it.importFacts(...call, namesOf(files)));
  }

  /** Marks facts as not to be relied on. They are kept, but not found, submitted or counted by a smoke test. */
  invalidate(guids: Several<string>, options?: CommandOptions): Promise<Fact[]> {
    return this.#run("invalidate facts", options, (it, ...call) => it.invalidate(...call, namesOf(guids)));
  }

  /** Sends CPAN Testers the results that meet a query and have not gone before. One that fails stays queued. */
  submit(query: Several<string> = [], options?: CommandOptions): Promise<Submission> {
    return this.#calls.run(
      "submit reports",
      options,
      async (...call) => (await import("./cpan/submitting.ts")).submit(...call, textsOf(query)),
    );
  }

  #run<T>(
    doing: string,
    given: CommandOptions | undefined,
    work: (facts: typeof Facts, context: BuildContext, options: Options) => T | Promise<T>,
  ): Promise<T> {
    return this.#calls.run(doing, given, async (...call) => await work(await import("./facts.ts"), ...call));
  }
}
