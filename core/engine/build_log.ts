import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { listIfFolder, makeFolders, readBytes, replaceFile, tempBeside } from "../fs/files.ts";
import type { OpenFile } from "../fs/types.ts";
import type { Layout } from "../layout.ts";
import { LIMITS } from "../limits.ts";
import { checkOid, splitOid } from "../oid.ts";
import type { BuildLog } from "../results.ts";
import { didYouMean } from "../suggest.ts";

const TAIL_CHARACTERS = 2 ** 18;
/** A program crashed, or could not load. */
const CRASH =
  /Can't (load|locate)\b|undefined symbol|error while loading shared|Segmentation fault|Bus error|Illegal instruction|Floating point exception|\b(Aborted|Killed|Terminated)\b(?! \w)|core dumped|\b[Ss]ignal:? \(?(\d+|[A-Z]{3,})|\bSIG(SEGV|ABRT|BUS|ILL|FPE|KILL)\b|[Oo]ut of memory|No space left/;
/** A compiler, a linker or make says what is wrong. */
const DIAGNOSTIC = /\berror(\[\w+\])?: |undefined reference|\*\*\* .*Stop\.$/;
/** Words that often come with a failure, and often without one. */
const TROUBLE =
  /\berror\b|\bfatal\b|not found|no such file|cannot|can't|denied|read-only|^not ok|failed| at \S+ line \d+\.$/i;
const WARNING = /warning:| -W(no-)?error/;
/** Lines that only repeat what was run, or that something else has failed. */
const ECHO =
  /^(g?make(\[\d+\])?: (\*\*\* (.*Error \d+$|Waiting|Deleting)|Leaving|Entering)|\$ |checking |compilation terminated|ninja: build stopped)/;

/** The log of one build, in `RS_HOME/logs/<oid>.log`. */
export class LogFile implements Disposable {
  /** The end of what the current step has printed, after any likely causes of a failure in the part before. */
  tail = "";
  readonly #file: OpenFile;
  #bytes = 0;

  constructor(layout: Layout, oid: string) {
    makeFolders(`${layout.home}/logs`);
    // A new file each time, so that two builds of one oid never write into each other.
    const temp = tempBeside(`${layout.home}/logs/${oid}`);
    this.#file = disk.open(temp, "create");
    disk.rename(temp, `${layout.home}/logs/${oid}.log`);
    this.heading(`${oid} for ${layout.root}, ${new Date().toISOString()}`);
  }

  /** Starts a section. Headings are kept even past the limit. */
  heading(text: string): void {
    const fresh = this.tail === "" || this.tail.endsWith("\n");
    this.#file.write(new TextEncoder().encode(`${fresh ? "" : "\n"}==> ${text}\n`));
    this.tail = "";
  }

  write(text: string): void {
    this.tail += text;
    if (this.tail.length > 2 * TAIL_CHARACTERS) {
      const causes = findCauses(splitLines(this.tail.slice(0, -TAIL_CHARACTERS)));
      this.tail = [...causes, this.tail.slice(-TAIL_CHARACTERS)].join("\n");
    }
    if (this.#bytes > LIMITS.logBytes) return;
    const bytes = new TextEncoder().encode(text);
    this.#bytes += bytes.length;
    this.#file.write(bytes);
    if (this.#bytes > LIMITS.logBytes) this.#file.write(new TextEncoder().encode("\n[the rest is not kept]\n"));
  }

  [Symbol.dispose](): void {
    this.#file[Symbol.dispose]();
  }
}

/** The few lines of a failed step's output that most likely show the cause. */
export function excerpt(output: string): string[] {
  const lines = splitLines(output);
  const own = lines.filter((line) => !ECHO.test(line));
  const causes = findCauses(lines);
  const troubles = [...new Set(own.slice(-200).filter((line) => TROUBLE.test(line) && !WARNING.test(line)))];
  const shown = new Set([
    ...causes,
    ...causes.length > 0 ? takeEnds(troubles, 1, 2) : takeEnds(troubles, 2, 3),
    ...own.slice(causes.length + troubles.length > 0 ? -2 : -6),
  ]);
  return shown.size > 0 ? [...new Set(own)].filter((line) => shown.has(line)) : lines.slice(-3);
}

/** The lines that name a cause outright, however much text follows them. */
function findCauses(lines: string[]): string[] {
  return [CRASH, DIAGNOSTIC].flatMap((sign) => {
    const found = lines.filter((line) => sign.test(line) && !ECHO.test(line) && !WARNING.test(line));
    return takeEnds([...new Set(found)], 2, 1);
  });
}

function takeEnds(lines: string[], first: number, last: number): string[] {
  return [...lines.slice(0, first), ...lines.slice(first).slice(-last)];
}

/** The lines that are not blank. A long one loses its middle, since a reason often follows a long path. */
function splitLines(output: string): string[] {
  return output.split(/\r?\n/).filter((line) => line.trim() !== "")
    .map((line) => line.length > 300 ? `${line.slice(0, 170)}…${line.slice(-130)}` : line);
}

/** The oids that have a log, newest first. */
export function loggedOids(layout: Layout): string[] {
  const folder = `${layout.home}/logs`;
  return listIfFolder(folder).filter(({ name }) => name.endsWith(".log"))
    .sort((a, b) => b.ctime - a.ctime).map(({ name }) => name.slice(0, -4));
}

/** The latest log of an oid, or of any version of a name. */
export function findLog(layout: Layout, word: string): BuildLog {
  const oids = loggedOids(layout);
  const oid = oids.find((oid) => oid === word) ?? oids.find((oid) => splitOid(oid).name === word) ??
    oids.find((oid) => oid.startsWith(`${word}-`) && /^v?\d/.test(oid.slice(word.length + 1)));
  if (!oid) {
    const hint = didYouMean(word, oids.map((oid) => splitOid(oid).name));
    throw new RsError("not-found", `No build of ${word} has left a log`, { hint });
  }
  const file = `${layout.home}/logs/${oid}.log`;
  return { oid, file, text: new TextDecoder().decode(readBytes(file)) };
}

/** Stores the logs of builds that ran on a worker, by oid. */
export function saveLogs({ home }: Layout, logs: Record<string, string>): void {
  for (const [oid, text] of Object.entries(logs)) replaceFile(`${home}/logs/${checkOid(oid)}.log`, text);
}
