// The first release stored the passwords in URLs, and let every user read its copies of private files. Both are put right
// once for each root, and once for each home.

import type { Context } from "../context.ts";
import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { createFile, isFolder, listIfFolder, readBytes, replaceFile } from "../fs/files.ts";
import { decodeName, encodeName } from "../fs/names.ts";
import { exists } from "../layout.ts";
import { Ledger } from "../ledger/ledger.ts";
import { Store } from "../ledger/store.ts";
import { redactText } from "../secrets.ts";
import { changeMode, makeRestrictedFolder } from "./access.ts";

/** The caller holds the root's lock, and has no ledger open. A failure leaves the work to the next command. */
export function protectEarlierRecords(context: Context): void {
  attempt(() => scrubHome(context.layout.home));
  if (!exists(context.layout.db)) return;
  attempt(() => {
    {
      using ledger = new Ledger(context.layout.db, "read");
      if (!ledger.isUnscrubbed()) return;
    }
    using store = new Store(context, "write");
    restrictCopies(store);
    store.ledger.scrub();
  });
}

function restrictCopies({ layout, ledger, pool }: Store): void {
  const { state } = layout;
  if (isFolder(`${state}/kept`)) makeRestrictedFolder(layout, `${state}/kept`);
  for (const folder of listFolder(`${state}/saved`)) changeMode(folder, (mode) => mode & ~0o077);
  const [current, privateOwners] = [ledger.installed(), new Set(ledger.claims.privateOwners())];
  const earlier = [
    ...ledger.packages(),
    ...ledger.history().flatMap(({ steps }) => steps).flatMap(({ after }) => after),
  ];
  for (const pkg of new Map(earlier.map((pkg) => [pkg.digest, pkg])).values()) {
    // The ledger has the modes of installed files, so public packages' manifests need not be read.
    const isPublic = !privateOwners.has(pkg.oid) && current.some(({ digest }) => digest === pkg.digest);
    if (!isPublic) attempt(() => pool.protect(pkg));
  }
}

function scrubHome(home: string): void {
  const mark = `${home}/scrubbed`;
  if (!isFolder(home) || exists(mark)) return;
  const files = [
    ...listFolder(`${home}/logs`).filter((file) => file.endsWith(".log")),
    ...listFolder(`${home}/cache`).flatMap(listFolder).filter((file) => /\/[\da-f]{64}\.json$/.test(file)),
    ...listFolder(`${home}/build`).map((folder) => `${folder}/source/.git/config`),
  ];
  for (const file of files.filter((file) => disk.lstat(file)?.kind === "file")) {
    const text = decodeName(readBytes(file));
    if (redactText(text) !== text) replaceFile(file, encodeName(redactText(text)));
  }
  createFile(mark, "");
}

function listFolder(folder: string): string[] {
  return listIfFolder(folder).map(({ name }) => `${folder}/${name}`);
}
