import type { BuildContext } from "../../core/context.ts";
import { checkAborted, RsError } from "../../core/error.ts";
import { createFile, isFile, makeFolders, readBytes, removeTree, tempBeside } from "../../core/fs/files.ts";
import { nameOf, parentOf } from "../../core/paths.ts";
import { Processes } from "../../core/process/processes.ts";
import { redactUrl } from "../../core/secrets.ts";
import { decodeText, readText } from "../../core/text.ts";
import { type Checksums, isSha256, parseChecksums, parseCpanPath } from "./checksums.ts";
import type { Mirror } from "./mirror.ts";
import { Mirrors } from "./mirrors.ts";
import type { CpanOptions } from "./options.ts";
import type { Release } from "./release.ts";

const ARMOURED_KEYS = /^-----BEGIN PGP PUBLIC KEY BLOCK-----\s*(?:^\w+:.*\n)*([\w+/\s]*)/gm;

type MirroredRelease = Release & { path: string };

/** Mirrors that take a file's hash only from a signed `CHECKSUMS`: never from a receipt, a cache or the ledger. */
export class SignedMirrors extends Mirrors {
  readonly #keyring: string;
  readonly #tables = new Map<string, Promise<Checksums | undefined>>();

  constructor(context: BuildContext, options: CpanOptions) {
    super(context, options);
    if (!options.keyring) {
      throw new RsError("usage", "--check-sigs needs --keyring FILE, with the keys that may sign CHECKSUMS");
    }
    this.#keyring = options.keyring;
  }

  override async identify(release: MirroredRelease): Promise<string> {
    return (await this.#findSignedHash(release)).sha256;
  }

  override async fetch(release: MirroredRelease): Promise<string> {
    return await super.fetch({ ...release, ...await this.#findSignedHash(release) });
  }

  /** A mirror that lacks the file, or is down, gives way to the next. A bad signature is fatal at once. */
  async #findSignedHash(release: MirroredRelease): Promise<{ sha256: string; mirror: string }> {
    const { path, sha256: known } = release;
    const faults: RsError[] = [];
    for (const mirror of this.inOrder(release)) {
      const where = redactUrl(mirror.locate(`authors/id/${parentOf(path)}/CHECKSUMS`));
      const table = await this.#readSignedTable(mirror, parentOf(path), where).catch((error) => {
        checkAborted(this.context.signal);
        if (!(error instanceof RsError) || error.code !== "download") throw error;
        faults.push(error);
      });
      const entry = table?.get(nameOf(path));
      if (entry) return { sha256: checkEntry(entry, path, known, where), mirror: mirror.url };
      const lack = table ? "has no entry for it" : "is missing";
      faults.push(new RsError("checksum", `Nothing signed vouches for ${path}: ${where} ${lack}`));
    }
    throw faults[0];
  }

  #readSignedTable(mirror: Mirror, folder: string, where: string): Promise<Checksums | undefined> {
    return this.#tables.getOrInsertComputed(mirror.locate(folder), async () => {
      const file = await mirror.file(`authors/id/${folder}/CHECKSUMS`, true);
      if (file) return parseChecksums(await readSignedText(this.context, file, this.#keyring, where), where);
    });
  }
}

/** Returns the hash in a signed entry, if the entry is for this folder and agrees with the `known` hash. */
function checkEntry(entry: Record<string, string>, path: string, known: string | undefined, where: string): string {
  const refuse = (why: string): RsError => new RsError("checksum", `${where} ${why}`);
  // One key signs every author's folder, so only this ties the table to its own.
  if (entry.cpan_path === undefined) throw refuse("has no cpan_path, so it may be that of another folder");
  if (!path.startsWith(`${parseCpanPath(entry.cpan_path) ?? entry.cpan_path}/`)) {
    throw refuse(`is that of ${entry.cpan_path}`);
  }
  const sha256 = entry.sha256?.toLowerCase();
  if (!isSha256(sha256)) throw refuse(`has no sha256 for ${nameOf(path)}`);
  if (known && known !== sha256) throw refuse(`gives ${nameOf(path)} the sha256 ${sha256}, and not ${known}`);
  return sha256;
}

/** The text that a key in `keyring` has signed in a file, as gpgv gives it. `origin` names the file in errors. */
async function readSignedText(context: BuildContext, file: string, keyring: string, origin: string): Promise<string> {
  const keys = readKeys(keyring);
  const home = tempBeside(`${context.layout.home}/indexes/gpgv`);
  await using processes = new Processes();
  try {
    makeFolders(home);
    createFile(`${home}/keys.gpg`, keys);
    const output = { stdout: "", stderr: "" };
    const flags = ["--homedir", home, "--keyring", "keys.gpg", "--status-fd", "1", "--output", `${home}/text`];
    const { code } = await processes.run(["gpgv", ...flags, "--", file], {
      signal: context.signal,
      onOutput: (text, stream) => void (output[stream] += text),
    });
    const fault = findSignatureFault(output.stdout, code, keyring);
    if (!fault) return readText(`${home}/text`);
    throw new RsError("checksum", `${origin} ${fault}`, { output: output.stderr.trim().split("\n").slice(-4) });
  } finally {
    removeTree(home);
  }
}

/** What is wrong, by gpgv's status lines. An expired key is accepted, because old folders are never signed again. */
function findSignatureFault(status: string, code: number, keyring: string): string | undefined {
  const field = (word: string): string | undefined => new RegExp(`^\\[GNUPG:\\] ${word} (\\S+)`, "m").exec(status)?.[1];
  if (field("BADSIG")) return "has a bad signature: it was changed after it was signed";
  if (field("REVKEYSIG")) return `is signed by the revoked key ${field("REVKEYSIG")}`;
  if (field("NO_PUBKEY")) return `is signed by the key ${field("NO_PUBKEY")}, which is not in ${keyring}`;
  if (code === 0 && field("VALIDSIG")) return;
  return field("(?:VALIDSIG|ERRSIG|PLAINTEXT)") ? "has a signature that gpgv does not accept" : "is not signed";
}

/** gpgv reads only binary keys, but they are mostly published as text. */
function readKeys(keyring: string): Uint8Array {
  if (!isFile(keyring)) throw new RsError("not-found", `The keyring ${keyring} is not a file`);
  const bytes = readBytes(keyring);
  const blocks = [...decodeText(bytes).matchAll(ARMOURED_KEYS)];
  try {
    return blocks.length === 0 ? bytes : new Uint8Array(blocks.flatMap(([, body]) => [...Uint8Array.fromBase64(body)]));
  } catch (error) {
    throw new RsError("bad-input", `The keyring ${keyring} is damaged`, {}, error);
  }
}
