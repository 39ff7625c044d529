import type { BuildContext } from "../context.ts";
import type { Fact, FactStruct, FactType, Vocabulary } from "../facts/types.ts";
import type { Imported } from "../operations/facts.ts";
import { type Calls, requireNames, requireText, requireTexts, type Several } from "./calls.ts";
import type { CommandOptions } from "./options.ts";
import type * as Facts from "../operations/facts.ts";

/**
 * The `rs facts …` commands, as {@linkcode Root.facts}. Facts are kept in `home`, so all roots share them. A query is
 * conditions such as `content.grade=fail`, which must all hold.
 */
export class FactCommands {
  /** @internal */
  constructor(protected readonly calls: Calls, private readonly loadVocabulary?: () => Promise<Vocabulary>) {}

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
      (it, ...call) => it.add(...call, type, requireText(resource), content) as Fact<Content>,
    );
  }

  /** The valid facts that meet a query, newest first. */
  search(query: Several<string> = [], options?: CommandOptions): Promise<Fact[]> {
    return this.#run("search the facts", options, (it, ...call) => it.search(...call, requireTexts(query)));
  }

  /** One fact, valid or not. */
  show(guid: string, options?: CommandOptions): Promise<Fact> {
    return this.#run("read a fact", options, (it, ...call) => it.show(...call, requireText(guid)));
  }

  /** The facts that meet a query, valid or not, as Metabase::Fact reads them. With `output`, also writes that file. */
  export(query: Several<string> = [], options?: CommandOptions): Promise<FactStruct[]> {
    return this.#run("export facts", options, (it, ...call) => it.exportFacts(...call, requireTexts(query)));
  }

  /** Takes in files that `export` or Metabase::Fact wrote: all of their facts, or none. */
  import(files: Several<string>, options?: CommandOptions): Promise<Imported> {
    return this.#run("import facts", options, (it, ...call) => it.importFacts(...call, requireNames(files)));
  }

  /** Marks facts as not to be relied on. They are kept, but not found, submitted or counted by a smoke test. */
  invalidate(guids: Several<string>, options?: CommandOptions): Promise<Fact[]> {
    return this.#run("invalidate facts", options, (it, ...call) => it.invalidate(...call, requireNames(guids)));
  }

  #run<T>(
    doing: string,
    given: CommandOptions | undefined,
    work: (facts: typeof Facts, context: BuildContext, options: Facts.FactOptions) => T | Promise<T>,
  ): Promise<T> {
    return this.calls.run(
      doing,
      given,
      async (context, options) =>
        await work(await import("../operations/facts.ts"), context, {
          ...options,
          vocabulary: await this.loadVocabulary?.(),
        }),
    );
  }
}
