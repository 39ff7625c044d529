import type { BuildContext } from "../../core/context.ts";
import type { Cookbooks } from "../../core/dsl/cookbooks.ts";
import { fingerprintRecipe, type LoadedRecipe } from "../../core/dsl/loaded_recipe.ts";
import type { Resolver } from "../../core/dsl/resolver.ts";
import type { Blueprint } from "../../core/engine/blueprint.ts";
import { isFile, isFolder, readBytes } from "../../core/fs/files.ts";
import type { Package } from "../../core/ledger/records.ts";
import type { Preferences } from "./distroprefs/preferences.ts";
import { Library } from "./library.ts";
import type { MakeMakerServers } from "./makemaker_servers.ts";
import { Mirrors } from "./mirrors.ts";
import type { CpanOptions } from "./options.ts";
import type { Perl } from "./perl.ts";
import type { ProjectResolver } from "./project/project_resolver.ts";
import { PerlChoice, type PerlOptions } from "./root_perl.ts";
import { SignedMirrors } from "./signature.ts";

/** What a cookbook lays over a distribution's recipe. */
export interface Overlay extends LoadedRecipe {
  /** Changes when the entry or one of its patches does. */
  stamp?: string;
}

/** What the provider's parts share during one command. Each is set up when it is first used. */
export class Cpan implements AsyncDisposable {
  /** Set while a project's dependencies are installed. */
  project?: ProjectResolver;
  /** The distributions that are to be built, by oid. */
  readonly blueprints: Map<string, Blueprint> = new Map();
  /** The addresses of a project's sources as its cpanfile has them, by the form without credentials that is stored. */
  readonly sourceUrls: Map<string, string> = new Map();
  /** The modules that each distribution requires, by its name, once it is configured. */
  readonly prerequisites: Map<string, Set<string>> = new Map();
  readonly choice: PerlChoice;
  /** These are kept for each perl, since a command may bring another while builds use the first. */
  readonly #libraries = new Map<Perl, Library>();
  readonly #servers = new Map<Perl, Promise<MakeMakerServers>>();
  readonly #preferences = new Map<Perl, Promise<Preferences | undefined>>();
  #mirrors?: Mirrors;
  readonly #warned = new Set<string>();

  constructor(
    readonly context: BuildContext,
    readonly options: CpanOptions & PerlOptions & { frozen?: boolean },
    readonly resolver: Pick<Resolver, "cookbooks" | "addInline">,
  ) {
    this.choice = new PerlChoice(context, options, (message, topic) => this.warn(message, topic));
  }

  cookbooks(): Promise<Cookbooks> {
    return this.resolver.cookbooks();
  }

  get perl(): Perl {
    return this.choice.perl;
  }

  get library(): Library {
    const { context: { layout, sandbox }, choice } = this;
    const isRebuilt = (pkg: Package): boolean => !choice.isOverridden && choice.isForAnother(pkg);
    return this.#libraries.getOrInsertComputed(this.perl, (perl) => new Library(perl, layout, sandbox, isRebuilt));
  }

  get mirrors(): Mirrors {
    return this.#mirrors ??= new (this.options.checkSigs ? SignedMirrors : Mirrors)(this.context, this.options);
  }

  servers(perl: Perl): Promise<MakeMakerServers> {
    return this.#servers.getOrInsertComputed(
      perl,
      async () => new (await import("./makemaker_servers.ts")).MakeMakerServers(perl),
    );
  }

  /** The distroprefs. Undefined if there are none, and then none of their code is loaded. */
  preferences(): Promise<Preferences | undefined> {
    return this.#preferences.getOrInsertComputed(this.perl, () => this.#findPreferences());
  }

  /** The cookbooks' entry for a distribution, if they have one. */
  async overlay(name: string): Promise<Overlay | undefined> {
    const loaded = await (await this.cookbooks()).find(name);
    // A bundled recipe such as `base` is only a namesake.
    if (!loaded || loaded.origin.bundled) return;
    const { source, style, patches = [] } = loaded.entry;
    // A recipe for another kind of software may have the same name.
    if (source && style !== "perl" && !/^[A-Z]/.test(name)) return;
    const { text } = fingerprintRecipe(loaded, [
      source,
      patches.map((it) => typeof it === "string" ? isFile(it) && readBytes(it).toBase64() : it),
    ]);
    // An install with nothing to do gets here too, and is spared node:crypto.
    const hash = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text));
    return { ...loaded, stamp: new Uint8Array(hash).toHex() };
  }

  /** Warns, once for each `topic`. */
  warn(message: string, topic = message): void {
    if (!this.#warned.has(topic)) this.context.emit({ type: "warning", message });
    this.#warned.add(topic);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#mirrors?.[Symbol.dispose]();
    for (const servers of this.#servers.values()) await (await servers)[Symbol.asyncDispose]();
    for (const library of this.#libraries.values()) await library[Symbol.asyncDispose]();
    for (const found of this.#preferences.values()) await (await found.catch(() => undefined))?.[Symbol.asyncDispose]();
  }

  async #findPreferences(): Promise<Preferences | undefined> {
    const { options: { prefsDir }, context: { layout, signal } } = this;
    const home = Deno.env.get("HOME");
    const folder = prefsDir ?? (home && `${home}/.cpan/prefs`);
    const warn = (message: string): void => this.warn(message);
    if (!folder || !isFolder(folder)) {
      if (prefsDir) warn(`${prefsDir} is not a folder, so there are no distroprefs`);
      return;
    }
    const files = (await import("./distroprefs/files.ts")).preferenceFiles(folder, warn);
    if (files.length === 0) return;
    const { Preferences } = await import("./distroprefs/preferences.ts");
    return new Preferences(folder, files, { perl: this.perl.path, home: layout.home, signal, warn });
  }
}
