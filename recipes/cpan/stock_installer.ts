/**
 * Reads the installers that Dist::Zilla, Minilla and their like generate, without running them. The whole text has to
 * be a series of the statements listed here, with nothing but literal data in them. Any other Perl could do anything.
 *
 * @module
 */

/** A literal. A text with an escape in it keeps its backslashes. */
export type Value = string | Value[] | { glob: string } | Map<string, Value>;

/** All that a stock installer does. */
export interface StockInstaller {
  /** The modules that it loads, and `perl`, each with the least version that it accepts. */
  uses: [string, string][];
  /** What it passes to `WriteMakefile`. Absent if it calls Module::Build::Tiny instead. */
  args?: Map<string, Value>;
  /** Whether it has MakeMaker install the `share` folder. */
  shares: boolean;
}

const TOKEN =
  /\s+|#.*|('(?:[^'\\]|\\.)*'|"(?:[^"\\$@]|\\.)*"|=>|->|\\?[$%]?\w+(?:(?:::|\.)\w+)*(?!['\w])|[(){}[\],;=])/gy;
const VERSION = /^v?\d[\d._]*$/;
const LOADABLE = ["strict", "warnings", "ExtUtils::MakeMaker", "Module::Build::Tiny", "File::ShareDir::Install"];

/** Statements that change nothing with a MakeMaker of 2012 or later, in a distribution without dot files to share. */
const NO_EFFECT = [
  ";",
  ...["6.63_03", "'6.63_03'"].map((version) =>
    `unless (eval { ExtUtils::MakeMaker->VERSION(${version}) }) {
      delete $WriteMakefileArgs{TEST_REQUIRES};
      delete $WriteMakefileArgs{BUILD_REQUIRES};
      $WriteMakefileArgs{PREREQ_PM} = \\%FallbackPrereqs;
    }`
  ),
  "delete $WriteMakefileArgs{CONFIGURE_REQUIRES} unless eval { ExtUtils::MakeMaker->VERSION(6.52) };",
  "$File::ShareDir::Install::INCLUDE_DOTFILES = 1;",
  "$File::ShareDir::Install::INCLUDE_DOTDIRS = 1;",
];

/** What an installer does, if it is a stock one. */
export function readStockInstaller(text: string): StockInstaller | undefined {
  const tokens = new Tokens(text);
  // perl obeys the switches on a `#!` line.
  if (!tokens.complete || /^#!(?!\S*(perl|env perl)( -w)?\r?\n)/.test(text)) return;
  const uses: [string, string][] = [];
  const loads = (name: string): boolean => uses.some(([module]) => module === name);
  let [shares, postamble, called] = [false, false, false];
  let declared: Map<string, Value> | undefined;
  let args: Map<string, Value> | undefined;

  while (!tokens.atEnd) {
    if (NO_EFFECT.some((statement) => tokens.take(statement))) continue;
    if (tokens.take("{ package MY; use File::ShareDir::Install qw(postamble); }")) postamble = true;
    else if (called) return;
    else if (tokens.take("use")) {
      const module = LOADABLE.find((name) => tokens.take(name)) ?? "perl";
      uses.push([module, tokens.takeMatch(VERSION) ?? "0"]);
      if (!tokens.take(";")) return;
    } else if (loads("File::ShareDir::Install") && tokens.take('install_share dist => "share";')) shares = true;
    else if (tokens.take("my %WriteMakefileArgs = (")) {
      if (!(declared = readTable(tokens, ")")) || !tokens.take(";")) return;
    } else if (tokens.take("my %FallbackPrereqs = (")) {
      if (!readTable(tokens, ")") || !tokens.take(";")) return;
    } else if (loads("ExtUtils::MakeMaker") && tokens.take("WriteMakefile(")) {
      args = tokens.take("%WriteMakefileArgs)") ? declared : readTable(tokens, ")");
      if (!args || !tokens.atEnd && !tokens.take(";")) return;
      called = true;
    } else if (loads("Module::Build::Tiny") && tokens.take("Build_PL();")) called = true;
    else return;
  }
  return called && shares === postamble ? { uses, args, shares } : undefined;
}

function readTable(tokens: Tokens, close: string): Map<string, Value> | undefined {
  const table = new Map<string, Value>();
  while (!tokens.take(close)) {
    const key = tokens.takeMatch(/^[A-Za-z_]\w*$/) ?? readString(tokens);
    const value = key !== undefined && tokens.take("=>") ? readValue(tokens) : undefined;
    if (key === undefined || value === undefined) return;
    table.set(key, value);
    if (!tokens.take(",")) return tokens.take(close) ? table : undefined;
  }
  return table;
}

function readList(tokens: Tokens): Value[] | undefined {
  const list: Value[] = [];
  while (!tokens.take("]")) {
    const glob = ["script/*", "bin/*"].find((it) => tokens.take(`glob('${it}')`));
    // Without parentheses, it is only sure to have one argument at the end of the list.
    if (!glob && tokens.take("glob 'script/*']")) return [...list, { glob: "script/*" }];
    const value = glob ? { glob } : readString(tokens);
    if (value === undefined) return;
    list.push(value);
    if (!tokens.take(",")) return tokens.take("]") ? list : undefined;
  }
  return list;
}

function readValue(tokens: Tokens): Value | undefined {
  if (tokens.take("{")) return readTable(tokens, "}");
  if (tokens.take("[")) return readList(tokens);
  // Only a number that perl would print as it is written.
  return tokens.takeMatch(/^(0|[1-9]\d{0,5})(\.\d{0,2}[1-9])?$/) ?? readString(tokens);
}

function readString(tokens: Tokens): string | undefined {
  return tokens.takeMatch(/^["']/)?.slice(1, -1);
}

/** Perl text as words, strings and punctuation, to be taken from the front. */
class Tokens {
  /** Whether all the text was of those kinds. */
  readonly complete: boolean;
  readonly #list: string[];
  /** The tokens of each text that has been asked for. */
  readonly #wanted = new Map<string, string[]>();
  #at = 0;

  constructor(text: string) {
    const found = [...text.matchAll(TOKEN)];
    this.complete = found.reduce((length, [piece]) => length + piece.length, 0) === text.length;
    this.#list = found.flatMap(([, token]) => token ?? []);
  }

  get atEnd(): boolean {
    return this.#at === this.#list.length;
  }

  /** Takes the tokens of some text, if they come next. */
  take(text: string): boolean {
    const wanted = this.#wanted.getOrInsertComputed(text, () => new Tokens(text).#list);
    const found = wanted.every((token, offset) => token === this.#list[this.#at + offset]);
    if (found) this.#at += wanted.length;
    return found;
  }

  /** Takes the next token, if it fits a pattern. */
  takeMatch(pattern: RegExp): string | undefined {
    return !this.atEnd && pattern.test(this.#list[this.#at]) ? this.#list[this.#at++] : undefined;
  }
}
