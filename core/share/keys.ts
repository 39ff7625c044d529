import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { createFile, makeFolders } from "../fs/files.ts";
import { dirname } from "../posix.ts";
import { readText } from "../text.ts";

// The prefixes are the formats' versions.
const PUBLIC = "ed25519:";
const SECRET = "rs-secret-ed25519:";

/** Signs with a secret key. */
export interface Signer {
  publicKey: string;
  sign(text: string): Promise<string>;
}

/** Writes a new secret key that only its owner can read, and returns its public key. It never overwrites one. */
export async function generateKey(file: string, dry = false): Promise<string> {
  if (disk.lstat(file)) {
    const { publicKey } = await readSigner(file);
    throw new RsError("conflict", `${file} holds a key already`, { hint: `Its public key is ${publicKey}` });
  }
  if (dry) return "";
  const { privateKey } = await crypto.subtle.generateKey("Ed25519", true, ["sign"]) as CryptoKeyPair;
  makeFolders(dirname(file));
  createFile(
    file,
    `${SECRET}${new Uint8Array(await crypto.subtle.exportKey("pkcs8", privateKey)).toBase64()}\n`,
    0o600,
  );
  disk.sync(file);
  return (await readSigner(file)).publicKey;
}

/** Reads a secret key. */
export async function readSigner(file: string): Promise<Signer> {
  if (!disk.lstat(file)) {
    throw new RsError("not-found", `There is no signing key in ${file}`, { hint: "rs cache keygen makes one." });
  }
  const text = readText(file).trim();
  try {
    if (!text.startsWith(SECRET)) throw new Error("no prefix");
    const key = await crypto.subtle.importKey(
      "pkcs8",
      Uint8Array.fromBase64(text.slice(SECRET.length)),
      "Ed25519",
      true,
      ["sign"],
    );
    const { x = "" } = await crypto.subtle.exportKey("jwk", key);
    return {
      publicKey: PUBLIC + Uint8Array.fromBase64(x, { alphabet: "base64url" }).toBase64(),
      sign: async (text) =>
        new Uint8Array(await crypto.subtle.sign("Ed25519", key, new TextEncoder().encode(text))).toBase64(),
    };
  } catch (error) {
    throw new RsError("bad-input", `${file} is not a secret key from rs cache keygen`, {}, error);
  }
}

/** Whether a signature is that of `text` under a public key. */
export async function isSigned(publicKey: string, signature: string, text: string): Promise<boolean> {
  try {
    const key = await crypto.subtle.importKey(
      "raw",
      Uint8Array.fromBase64(publicKey.slice(PUBLIC.length)),
      "Ed25519",
      false,
      ["verify"],
    );
    return await crypto.subtle.verify("Ed25519", key, Uint8Array.fromBase64(signature), new TextEncoder().encode(text));
  } catch {
    return false;
  }
}
