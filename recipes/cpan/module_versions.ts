import { replaceFile } from "../../core/disk/files.ts";
import { RsError } from "../../core/error.ts";
import { type Perl, plainEnvironment } from "./perl.ts";

// Answers "module, tab, file" with the version, a line each. A version line is code, so it gets no stdout and little time.
const SERVER = String.raw`
open my $out, '>&', STDOUT; open STDOUT, '>', '/dev/null'; select $out; $| = 1; select STDOUT;
my $metadata = eval { require Module::Metadata } or require ExtUtils::MakeMaker;
$SIG{ALRM} = sub { die "timeout\n" };
while (my $line = <STDIN>) {
  my ($module, $file) = map { pack 'H*', $_ } split ' ', $line;
  my $version = eval {
    alarm 10;
    return MM->parse_version($file) unless $metadata;
    my $info = Module::Metadata->new_from_file($file, collect_pod => 0);
    my $own = $info->version($module);
    defined $own || grep({ $_ eq $module } $info->packages_inside) ? $own : $info->version;
  };
  alarm 0;
  $version = defined $version ? "$version" : '';
  $version =~ s/\s//g;
  print $out "$version\n";
}`;

const MOST_REMEMBERED = 20_000;

/** Asks the target perl for the versions in modules' files, through one process, and remembers the answers. */
export class ModuleVersions implements AsyncDisposable {
  readonly #file: string;
  readonly #known: Map<string, string>;
  readonly #asked = new Map<string, Promise<string>>();
  readonly #answers: PromiseWithResolvers<string>[] = [];
  #server?: { input: WritableStreamDefaultWriter<Uint8Array>; ended: Promise<unknown> };

  constructor(readonly perl: Perl, home: string) {
    this.#file = `${home}/indexes/versions-${perl.id}.json`;
    try {
      this.#known = new Map(JSON.parse(Deno.readTextFileSync(this.#file)));
    } catch {
      this.#known = new Map();
    }
  }

  /** `content` stands for what is in the file. `open` lends the file, and is called only for new content. */
  async of(
    module: string,
    content: string,
    open: () => { file: string } & Partial<Disposable>,
  ): Promise<string | undefined> {
    const key = `${module} ${content}`;
    const version = this.#known.get(key) ?? await this.#asked.getOrInsertComputed(key, async () => {
      const lent = open();
      const answer = await this.#ask(module, lent.file).finally(() => lent[Symbol.dispose]?.());
      this.#known.set(key, answer);
      return answer;
    });
    return version === "" || version === "undef" ? undefined : version;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.#server) return;
    await this.#server.input.close().catch(() => {});
    await this.#server.ended;
    try {
      replaceFile(this.#file, JSON.stringify([...this.#known].slice(-MOST_REMEMBERED)));
    } catch {
      // They are only asked for again.
    }
  }

  #ask(module: string, file: string): Promise<string> {
    const encode = (text: string): Uint8Array => new TextEncoder().encode(text);
    const answer = Promise.withResolvers<string>();
    this.#answers.push(answer);
    (this.#server ??= this.#start()).input.write(encode(`${encode(module).toHex()} ${encode(file).toHex()}\n`))
      .catch(() => answer.reject(this.#died()));
    return answer.promise;
  }

  #start(): { input: WritableStreamDefaultWriter<Uint8Array>; ended: Promise<unknown> } {
    const options = { args: ["-e", SERVER], env: plainEnvironment(), clearEnv: true, detached: true } as const;
    const child = new Deno.Command(this.perl.path, {
      ...options,
      args: [...options.args],
      stdin: "piped",
      stdout: "piped",
      stderr: "null",
    }).spawn();
    const read = async (): Promise<void> => {
      let pending = "";
      for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
        const lines = (pending + text).split("\n");
        pending = lines.pop() ?? "";
        for (const line of lines) this.#answers.shift()?.resolve(line);
      }
      await child.status;
      for (const answer of this.#answers.splice(0)) answer.reject(this.#died());
    };
    return { input: child.stdin.getWriter(), ended: read() };
  }

  #died(): RsError {
    return new RsError("build", `${this.perl.path} ended while it was reading the version of a module`);
  }
}
