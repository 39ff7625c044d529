import type { Package } from "../../core/ledger/records.ts";
import type { Store } from "../../core/ledger/store.ts";
import { redactUrl } from "../../core/secrets.ts";
import type { Cpan } from "./cpan.ts";
import { meets } from "./library.ts";
import { accepts } from "./range.ts";
import { releaseAt } from "./release.ts";
import { parseRequest, unprefixed } from "./request.ts";

/** Whether an installed package meets a request. */
export async function isMet(cpan: Cpan, text: string, oid: string, store: Store): Promise<boolean> {
  const pkg = store.ledger.lookUp(oid);
  const recorded = [pkg.direct, ...pkg.projects?.map((it) => it.request) ?? []].concat(
    store.ledger.installed().flatMap(({ needs }) =>
      needs.filter(({ name }) => name === pkg.name).map((it) => it.request)
    ),
  );
  const wasAsked = recorded.some((request) => request !== undefined && unprefixed(request) === redactUrl(text));
  return wasAsked ? await isStillMet(cpan, text, pkg, store) : findOwner(cpan, text, store)?.oid === oid;
}

function findOwner(cpan: Cpan, text: string, store: Store): Package | undefined {
  const request = parseRequest(text);
  if (request?.kind === "module") {
    const bundle = store.ledger.named(request.module.replaceAll("::", "-")).find((pkg) => pkg.build?.notes.bundle);
    return bundle ?? cpan.library.inRoot(store, request.module)?.pkg;
  }
  const name = request?.kind === "release"
    ? releaseAt(request.path).name
    : request?.kind === "distribution" && request.name;
  return name ? store.ledger.named(name)[0] : undefined;
}

/** Whether a request that led to an earlier version of a package is still met. */
async function isStillMet(cpan: Cpan, text: string, pkg: Package, store: Store): Promise<boolean> {
  const request = parseRequest(text);
  if (request?.kind === "release") return releaseAt(request.path).version === pkg.version;
  if (request?.kind === "distribution") return accepts(request.range, pkg.version);
  if (request?.kind !== "module") return true;
  const { library, mirrors } = cpan;
  const copy = library.inRoot(store, request.module) ?? library.inCore(request.module);
  if (copy ? await meets(copy, request) : !library.wasIn(store, pkg.name, request.module)) return true;
  if (await copy?.version() !== undefined) return false;
  // The module has no file of its own, or no version in it, so only the index can tell.
  const rows = await Array.fromAsync(mirrors.rows(request.module)).catch(() => []);
  return rows.some(({ path, version }) => path === pkg.build?.notes.path && accepts(request.range, version));
}
