import { RsError } from "../../../core/error.ts";
import { replaceFile } from "../../../core/fs/files.ts";
import { realPath } from "../../../core/layout.ts";
import type { Store } from "../../../core/ledger/store.ts";
import { redactUrl } from "../../../core/secrets.ts";
import type { Cpan } from "../cpan.ts";
import { meets } from "../library.ts";
import { describe, isModuleName } from "../request.ts";
import { Closure } from "./closure.ts";
import type { Project } from "./project.ts";
import { findEntry, formatSnapshot, locateSnapshot, readSnapshot, type SnapshotEntry } from "./snapshot.ts";

/** A file that lists distributions. */
export interface Listing {
  /** Where it was written, or with `dry` would be. */
  file: string;
  /** Their names with their versions, sorted. */
  distributions: string[];
  /** Whether it was only a plan. */
  dry: boolean;
}

/** Writes the snapshot of the project in a folder or, if there is none, of the whole root. */
export async function takeSnapshot(cpan: Cpan, store: Store, folder: string, project?: Project): Promise<Listing> {
  const { dry } = cpan.context;
  const closure = new Closure(cpan, store, readEarlierSnapshot(cpan, folder));
  for (const pkg of store.ledger.installed()) {
    const asked = project ? pkg.projects?.some((it) => it.folder === folder) : pkg.build?.provider === "cpan";
    if (asked) await closure.addPackage(pkg);
  }
  if (project) await addRequirements(closure, project);
  const all = await closure.complete();
  // A snapshot that is a symlink stays one.
  if (!dry) replaceFile(realPath(locateSnapshot(folder)), formatSnapshot(all));
  return { file: locateSnapshot(folder), distributions: all.map(({ title }) => title).sort(), dry };
}

/** What was locked for a phase or a feature that is not installed here stays locked. */
async function addRequirements(closure: Closure, { requirements, folder }: Project): Promise<void> {
  const { cpan, store, earlier } = closure;
  const absent = new Set<string>();
  for (
    const requirement of requirements.filter(({ relation, module }) => relation !== "conflicts" && module !== "perl")
  ) {
    const { module, phase, relation, feature, where } = requirement;
    const copy = cpan.library.inRoot(store, module);
    const always = relation === "requires" && feature === undefined && phase !== "test" && phase !== "develop";
    const outside = cpan.options.useSystem ? cpan.library.onSystem(module) : cpan.library.inCore(module);
    // A module need not have a file of its own.
    const request = `cpan:${requirement.from ? redactUrl(requirement.from) : module}`;
    const marked = store.ledger.installed().some(({ projects = [] }) =>
      projects.some((it) => it.folder === folder && (it.request === request || it.request.startsWith(`${request}~`)))
    );
    // The package of a source that is named alone is in the closure already.
    if (marked && !isModuleName(module)) continue;
    if (copy ? copy.pkg && await meets(copy, requirement) : marked) closure.addModule({ ...requirement, by: where });
    else if (await meets(outside, requirement)) continue;
    else if (always) {
      throw new RsError("not-found", `${where} needs ${describe(requirement)}, which is not in the root`, {
        hint: `A snapshot records what is installed. First run rs install --deps ${folder}`,
      });
    } else if (findEntry(earlier, requirement)) closure.addModule({ ...requirement, by: where });
    else if (relation === "requires") absent.add(module);
  }
  if (absent.size > 0) cpan.warn(`The snapshot leaves out what is not installed: ${[...absent].join(", ")}`);
}

/** Writing a new one is the way to mend one that is broken. */
function readEarlierSnapshot(cpan: Cpan, folder: string): SnapshotEntry[] {
  try {
    return readSnapshot(folder) ?? [];
  } catch (error) {
    if (!(error instanceof RsError) || error.code !== "bad-input") throw error;
    cpan.warn(`${error.message}; nothing is kept from it`);
    return [];
  }
}
