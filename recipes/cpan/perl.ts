import { RsError, toRsError } from "../../core/error.ts";
import { disk } from "../../core/fs/disk.ts";
import { isFile, readCached, replaceFile } from "../../core/fs/files.ts";
import { sha256 } from "../../core/hash.ts";
import { realPath } from "../../core/layout.ts";
import { resolve } from "../../core/posix.ts";
import DESCRIBE_PERL from "./describe_perl.pl" with { type: "text" };

const FORMAT = 1;

/** The perl that distributions are built for. */
export interface Perl {
  path: string;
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

/** Finds a perl and describes it. The description is cached, since asking costs as much as a whole quick install. */
export function findPerl(home: string, wanted = "perl"): Perl {
  const folders = (Deno.env.get("PATH") ?? "").split(":").filter(Boolean);
  const path = (wanted.includes("/") ? [resolve(wanted)] : folders.map((folder) => resolve(folder, wanted))).find(
    isFile,
  );
  if (!path) {
    throw new RsError("missing-tool", `There is no ${wanted}${wanted.includes("/") ? "" : " on the PATH"}`, {
      hint: "Name one with --perl.",
    });
  }
  const real = realPath(path);
  // A stamp tells one program from another as well as a hash would, and does not load node:crypto.
  const id = `${FORMAT}-${disk.lstat(real)?.stamp.toString(36)}`;
  const file = `${home}/indexes/perl-${id}.json`;
  // A script, such as plenv's shim, may run another perl each time.
  const cacheable = (disk.lstat(real)?.size ?? 0) > 8192;
  const known = cacheable && readCached(file, (noted: Perl) => ({ ...noted, path }));
  if (known) return known;
  const perl = probe(path, id);
  if (cacheable) replaceFile(file, JSON.stringify(perl));
  return perl;
}

/** The environment in which a perl sees only its own libraries. */
export function plainEnvironment(): Record<string, string> {
  return Object.fromEntries(
    Object.entries(Deno.env.toObject()).filter(([name]) => !/^PERL(5LIB|LIB|5OPT|_UNICODE)$/.test(name)),
  );
}

function runProbe(path: string): Deno.CommandOutput {
  try {
    return new Deno.Command(path, { args: ["-e", DESCRIBE_PERL], env: plainEnvironment(), clearEnv: true })
      .outputSync();
  } catch (error) {
    throw toRsError(error, `run ${path}`, "missing-tool");
  }
}

function probe(path: string, id: string): Perl {
  const { stdout, stderr } = runProbe(path);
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
  return {
    ...{ path, version, decimal, archname, startperl, osname, osvers },
    id: sha256(id + version + archname).slice(0, 16),
    coreFolders: [...vendor, ...all("core")],
    otherFolders: all("other").filter((folder) => !vendor.includes(folder)),
    coreModules: all("module"),
  };
}
