import { RsError, toRsError } from "../../core/error.ts";
import { disk } from "../../core/fs/disk.ts";
import { isFile, isFolder, readCached, replaceFile } from "../../core/fs/files.ts";
import { sha256 } from "../../core/hash.ts";
import { realPath } from "../../core/layout.ts";
import { resolve } from "../../core/posix.ts";
import DESCRIBE_PERL from "./describe_perl.pl" with { type: "text" };
import { toModuleFile } from "./request.ts";

const FORMAT = 2;

/** The perl that distributions are built for. */
export interface Perl {
  path: string;
  /** The version manager's shim that led to it, if any. */
  shim?: string;
  /** Changes when the program does. */
  id: string;
  /** As in `5.36.0`. */
  version: string;
  /** As in `5.036000`. */
  decimal: string;
  archname: string;
  startperl: string;
  osname: string;
  osvers: string;
  /** Where core modules are, in the order in which perl looks. */
  coreFolders: string[];
  /** Site and vendor folders. */
  otherFolders: string[];
  /** The modules that Module::CoreList gives for this version, less the deprecated ones. Empty if it cannot tell. */
  coreModules: string[];
}

/** The file that a path or a program's name stands for. `skipped` is a folder of the PATH to leave out. */
export function locatePerl(wanted: string, skipped?: string): string | undefined {
  const folders = (Deno.env.get("PATH") ?? "").split(":").filter((it) =>
    it && (!skipped || realPath(resolve(it)) !== skipped)
  );
  return (wanted.includes("/") ? [resolve(wanted)] : folders.map((folder) => resolve(folder, wanted))).find(isFile);
}

/** Finds a perl and describes it. */
export function findPerl(home: string, wanted = "perl", skipped?: string): Perl {
  const path = locatePerl(wanted, skipped);
  if (!path) {
    throw new RsError("missing-tool", `There is no ${wanted}${wanted.includes("/") ? "" : " on the PATH"}`, {
      hint: "Name one with --perl, or give the root its own: rs install perl",
    });
  }
  const { perl, interpreter } = describePerl(home, path);
  if (interpreter === undefined) return perl;
  // A wrapper that the user has named stays in use, if it runs the same perl wherever it is started.
  const isSame = (folder: string): boolean => probe(path, perl.id, folder).interpreter === interpreter;
  if (wanted.includes("/") && attempt(() => ["/", home].filter(isFolder).every(isSame))) return perl;
  // plenv, asdf and mise choose a perl by the working folder, and builds run in another. So their shim is asked once.
  const chosen = attempt(() => describePerl(home, interpreter).perl);
  // A wrapper without which its perl does not start, or is not the same, has to stay.
  const summarize = (it?: Perl): string => JSON.stringify([it?.version, it?.archname, it?.coreFolders]);
  return chosen && summarize(chosen) === summarize(perl) ? { ...chosen, shim: path } : perl;
}

/** The error for a module that belongs to this version of perl, but is not installed. Undefined for any other. */
export function explainMissingCore(perl: Perl, module: string): RsError | undefined {
  const file = toModuleFile(module);
  if (perl.coreFolders.some((folder) => isFile(`${folder}/${file}`))) return;
  // The list of core modules is itself one of those that get split off.
  const isListed = perl.coreModules.includes(module);
  if (!isListed && perl.coreModules.length > 0) return;
  const belongs = isListed ? `is part of perl ${perl.version}` : "comes with perl";
  return new RsError("missing-tool", `${module} ${belongs}, but ${perl.path} was installed without it`, {
    hint: `Some systems split perl's core into packages. Install the one that has ${file}: ` +
      `perl-${module.replaceAll("::", "-")} or perl-core on Fedora and RHEL, perl on Debian.` +
      (isListed ? "" : ` If none has it, it needs a later perl than ${perl.version}.`),
  });
}

interface Description {
  perl: Perl;
  /** The program that ran in the end, if that is another than the one that was started. */
  interpreter?: string;
}

/** An interpreter's description is cached, since asking costs as much as a whole quick install. */
function describePerl(home: string, path: string): Description {
  // A stamp tells one program from another as well as a hash would, and does not load node:crypto.
  const id = `${FORMAT}-${disk.lstat(realPath(path))?.stamp.toString(36)}`;
  const file = `${home}/indexes/perl-${id}.json`;
  const known = readCached(file, (noted: Perl) => ({ ...noted, path }));
  if (known) return { perl: known };
  const described = probe(path, id);
  // A shim may run another perl the next time.
  if (described.interpreter === undefined) replaceFile(file, JSON.stringify(described.perl));
  return described;
}

/** Undefined where a perl does not work. */
function attempt<T>(ask: () => T): T | undefined {
  try {
    return ask();
  } catch (error) {
    if (!(error instanceof RsError && error.code === "missing-tool")) throw error;
  }
}

/** The environment in which a perl sees only its own libraries. */
export function plainEnvironment(): Record<string, string> {
  return Object.fromEntries(
    Object.entries(Deno.env.toObject()).filter(([name]) => !/^PERL(5LIB|LIB|5OPT|_UNICODE)$/.test(name)),
  );
}

function runProbe(path: string, cwd?: string): Deno.CommandOutput {
  try {
    return new Deno.Command(path, { args: ["-e", DESCRIBE_PERL], cwd, env: plainEnvironment(), clearEnv: true })
      .outputSync();
  } catch (error) {
    throw toRsError(error, `run ${path}`, "missing-tool");
  }
}

function probe(path: string, id: string, cwd?: string): Description {
  const { stdout, stderr } = runProbe(path, cwd);
  const lines = new TextDecoder().decode(stdout).split("\n").map((line) => line.split("\t"));
  const all = (name: string): string[] => lines.filter(([key]) => key === name).map(([, value]) => value);
  const [version, decimal, archname, startperl, osname, osvers] = [
    "version",
    "decimal",
    "archname",
    "startperl",
    "osname",
    "osvers",
  ]
    .map((name) => all(name)[0]);
  if (!decimal) {
    throw new RsError("missing-tool", `${path} is not a working perl`, {
      output: new TextDecoder().decode(stderr).trim().split("\n").slice(0, 3),
    });
  }
  // Red Hat keeps half of core in the vendor folders, where only the list tells it from the rest.
  const whole = ["Carp.pm", "Exporter.pm"].every((file) => all("core").some((folder) => isFile(`${folder}/${file}`)));
  const vendor = whole ? [] : all("other").filter((folder) => folder.includes("vendor"));
  const perl = {
    ...{ path, version, decimal, archname, startperl, osname, osvers },
    id: sha256(id + version + archname).slice(0, 16),
    coreFolders: [...vendor, ...all("core")],
    otherFolders: all("other").filter((folder) => !vendor.includes(folder)),
    coreModules: all("module"),
  };
  const [interpreter = path] = all("interpreter");
  return realPath(interpreter) === realPath(path) ? { perl } : { perl, interpreter };
}
