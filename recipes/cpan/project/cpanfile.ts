import { checkAborted, messageOf, RsError } from "../../../core/error.ts";
import { isFile } from "../../../core/fs/files.ts";
import { dirname, pathToFileURL, resolve } from "../../../core/posix.ts";
import { Processes } from "../../../core/process/processes.ts";
import { redactText, redactUrl } from "../../../core/secrets.ts";
import { readText } from "../../../core/text.ts";
import type { Cpan } from "../cpan.ts";
import { plainEnvironment } from "../perl.ts";
import { parseRange } from "../range.ts";
import { isModuleName, parseRequest } from "../request.ts";
import { PHASES, type Project, RELATIONS, type Requirement } from "./project.ts";
import EVALUATOR from "./cpanfile.pl" with { type: "text" };

const TIMEOUT_SECONDS = 60;

/** Runs a cpanfile, which is Perl, in its own folder and under the perl that is built for. */
export async function readCpanfile(cpan: Cpan, file: string): Promise<Pick<Project, "requirements" | "features">> {
  const requirements: Requirement[] = [];
  const features = new Set<string>();
  for (const [line, word, ...fields] of await evaluate(cpan, file)) {
    const where = `${file}:${line}`;
    if (word === "feature") features.add(fields[0]);
    if (word === "mirror") {
      cpan.warn(`${where}: the mirror is left out; to use it, give --mirror ${redactUrl(fields[0])}`);
    }
    const relation = RELATIONS.find((it) => it === word);
    if (!relation) continue;
    const phase = PHASES.find((it) => it === fields[0]);
    if (phase) {
      requirements.push({ phase, relation, where, ...parseRequirement(where, fields.slice(1), dirname(file)) });
    } else if (!/^x_/i.test(fields[0])) {
      cpan.warn(`${where}: "${fields[0]}" is none of ${PHASES.join(", ")}, so it is left out`, `phase ${fields[0]}`);
    }
  }
  for (const { from } of requirements) {
    const request = from ? parseRequest(from) : undefined;
    if (request && "url" in request) cpan.sourceUrls.set(redactUrl(request.url), request.url);
  }
  return { requirements, features: [...features] };
}

function parseRequirement(
  where: string,
  fields: string[],
  folder: string,
): Omit<Requirement, "phase" | "relation" | "where"> {
  const [feature, module, range, ...pairs] = fields.map((field) => field.trim());
  try {
    if (isSourceAddress(module)) {
      if (parseRange(range).length > 0 || pairs.length > 0) {
        throw new Error(`${module} is a source, so it takes no range or options`);
      }
      return { module: redactUrl(module), range: [], feature: feature || undefined, from: module };
    }
    if (!isModuleName(module)) throw new Error(`"${module}" is not a module's name`);
    const options = new Map(pairs.flatMap((key, index) => index % 2 ? [] : [[key, pairs[index + 1]] as const]));
    // A missing semicolon makes the next statement an argument, and two ranges make a pair.
    const stray = [...options.keys()].find((key) => !/^[a-z_]\w*$/i.test(key));
    if (stray !== undefined) throw new Error(`${module} takes one range and then options, and "${stray}" is neither`);
    return { module, range: parseRange(range), feature: feature || undefined, from: formatSource(options, folder) };
  } catch (error) {
    throw new RsError("bad-input", `${where}: ${redactText(messageOf(error))}`);
  }
}

/** cpanm installs whatever stands in a module's place, so cpanfiles have repositories, URLs and releases there. */
function isSourceAddress(text: string): boolean {
  if (isModuleName(text) || !/[:/]/.test(text)) return false;
  const kind = parseRequest(text)?.kind;
  return kind === "git" || kind === "release" || kind === "archive" && text.includes("://");
}

/** Turns the options with which Carton and cpm name a source into a request. Paths start at the project's folder. */
function formatSource(options: Map<string, string>, folder: string): string | undefined {
  const { git, ref, url, dist, mirror } = Object.fromEntries(options);
  if (git) {
    const address = /^[^/]+:/.test(git) ? git : pathToFileURL(resolve(folder, git)).href;
    return address.replace(/^(?=(https?|file):)/, "git+") + (ref ? `#${ref}` : "");
  }
  if (url || !dist || !mirror) {
    const place = url || dist || undefined;
    const isPath = place?.startsWith(".") || place && !place.includes(":") && isFile(resolve(folder, place));
    return place && isPath ? resolve(folder, place) : place;
  }
  const path = /^\w\//.test(dist) ? dist : `${dist[0]}/${dist.slice(0, 2)}/${dist}`;
  return `${mirror.replace(/\/$/, "")}/authors/id/${path}`;
}

async function evaluate({ perl, context }: Cpan, file: string): Promise<string[][]> {
  const input = ReadableStream.from([readText(file)]);
  const seconds = context.timeout ?? TIMEOUT_SECONDS;
  const deadline = new AbortController();
  const timer = setTimeout(
    () => deadline.abort(new RsError("timeout", `${file} was still running after ${seconds} s`)),
    Math.min(seconds * 1000, 2 ** 31 - 1),
  );
  const printed = { stdout: "", stderr: "" };
  await using processes = new Processes();
  await processes.run([perl.path, "-e", EVALUATOR], {
    cwd: dirname(file),
    env: plainEnvironment(),
    input,
    signal: AbortSignal.any([context.signal, deadline.signal]),
    onOutput: (text, stream) => void (printed[stream] = stream === "stdout" ? printed.stdout + text : text),
  }).finally(() => clearTimeout(timer));
  checkAborted(context.signal);
  const rows = printed.stdout.trimEnd().split("\n").map((row) => row.split("\t"));
  const [, last, complaint = ""] = rows.at(-1) ?? [];
  if (last === "end") return rows;
  if (last !== "error") {
    const output = redactText(printed.stderr).split("\n").filter(Boolean).slice(-8);
    throw new RsError("bad-input", `${file}: perl exited before the end of the file`, { output });
  }
  const place = / at cpanfile line (\d+)(?:, <STDIN> \w+ \d+)?\.?/g;
  const [first] = complaint.matchAll(place);
  const message = redactText(complaint).replace(place, "").replace(/ +/g, " ").trim();
  throw new RsError("bad-input", `${file}${first ? `:${first[1]}` : ""}: ${message}`);
}
