// A project's pin on one module decides the release of its whole distribution, whoever asks for any module of it.

import type { ResolveContext } from "../../../core/engine/blueprint.ts";
import { RsError } from "../../../core/error.ts";
import type { Store } from "../../../core/ledger/store.ts";
import type { Cpan } from "../cpan.ts";
import type { Found } from "../find_module.ts";
import type { Copy } from "../library.ts";
import { readReleaseProvides } from "../provides.ts";
import { accepts, isPinned } from "../range.ts";
import { describe, type Prerequisite } from "../request.ts";
import type { Requirement } from "./project.ts";

type Choice = Exclude<Found, { outside: string }>;

/** The requirements that may call for an older release than the latest, each with all of its module's ranges. */
export function listPins(requirements: Requirement[]): Requirement[] {
  const required = requirements.filter(({ relation }) => relation === "requires");
  return required.filter(({ range }) => isPinned(range)).map((pin) => ({
    ...pin,
    range: required.filter(({ module }) => module === pin.module).flatMap(({ range }) => range),
  }));
}

/** The first pin that a choice is known to break. */
export async function findBrokenPin(
  cpan: Cpan,
  store: Store,
  pins: Requirement[],
  choice: Choice,
): Promise<Requirement | undefined> {
  for (const pin of pins) {
    const version = await findCopy(cpan, store, choice, pin.module)?.version() ??
      await findListedVersion(cpan, choice, pin.module);
    if (version !== undefined && !accepts(pin.range, version)) return pin;
  }
}

/** Throws unless the release that a pin leads to also has a wanted module. */
export async function requireInPinned(
  cpan: Cpan,
  wanted: Prerequisite,
  { store, by }: ResolveContext,
  pin: Requirement,
  pinned: Choice,
): Promise<void> {
  const copy = findCopy(cpan, store, pinned, wanted.module);
  const version = copy
    ? await copy.version() ?? "undef"
    : "release" in pinned && (await readReleaseProvides(cpan, pinned.release)).get(wanted.module);
  // A version that cannot be read is checked after the install, and so is the pinned module, which may be generated.
  if (version ? version === "undef" || accepts(wanted.range, version) : wanted.module === pin.module) return;
  const { name, version: number } = identifyChoice(pinned);
  const need = `${by?.oid ?? "the project"} needs ${describe(wanted)}`;
  throw new RsError("conflict", `${pin.where} asks for ${describe(pin)}, but ${need}, which ${name}-${number} lacks`);
}

/** The distribution and version that were chosen. */
export function identifyChoice(choice: Choice): { name: string; version: string } {
  return "pkg" in choice ? choice.pkg : choice.release;
}

function findCopy({ library }: Cpan, store: Store, choice: Choice, module: string): Copy | undefined {
  const { name, version } = identifyChoice(choice);
  return [library.inRoot(store, module), ...library.inPool(store, module)]
    .find((copy) => copy?.pkg?.name === name && copy.pkg.version === version);
}

/** Only the index that named the release is read, so no other mirror is asked for the sake of a pin. */
async function findListedVersion({ mirrors }: Cpan, choice: Choice, module: string): Promise<string | undefined> {
  if (!("release" in choice)) return;
  const index = await mirrors.all.find(({ url }) => url === choice.release.mirror)?.index();
  const row = index?.find(module);
  return row && row.path === choice.release.path ? row.version : undefined;
}
