import type { BuildContext } from "../../core/engine/settings.ts";
import { RsError } from "../../core/error.ts";
import type { Cookbooks } from "../cookbooks.ts";
import { Library } from "./library.ts";
import type { MakeMakerServers } from "./makemaker_servers.ts";
import { Mirrors } from "./mirrors.ts";
import type { CpanOptions } from "./options.ts";
import { findPerl, type Perl } from "./perl.ts";

/** What the provider's parts share during one command. Each is set up when it is first used. */
export class Cpan implements AsyncDisposable {
  #perl?: Perl;
  #library?: Library;
  #mirrors?: Mirrors;
  #servers?: Promise<MakeMakerServers>;
  readonly #warned = new Set<string>();

  constructor(
    readonly context: BuildContext,
    readonly options: CpanOptions,
    readonly cookbooks: () => Promise<Cookbooks>,
  ) {}

  get perl(): Perl {
    const [wanted, ...others] = [this.options.perl ?? []].flat();
    if (others.length > 0) throw new RsError("usage", "Only rs test takes more than one --perl");
    return this.#perl ??= findPerl(this.context.layout.home, wanted);
  }

  get library(): Library {
    return this.#library ??= new Library(this.perl, this.context.layout);
  }

  get mirrors(): Mirrors {
    return this.#mirrors ??= new Mirrors(this.context, this.options);
  }

  servers(): Promise<MakeMakerServers> {
    return this.#servers ??= import("./makemaker_servers.ts").then(({ MakeMakerServers }) =>
      new MakeMakerServers(this.perl)
    );
  }

  /** Warns, once for each `topic`. */
  warn(message: string, topic = message): void {
    if (!this.#warned.has(topic)) this.context.emit({ type: "warning", message });
    this.#warned.add(topic);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#mirrors?.[Symbol.dispose]();
    await (await this.#servers)?.[Symbol.asyncDispose]();
    await this.#library?.[Symbol.asyncDispose]();
  }
}
