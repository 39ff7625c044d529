import { isFile } from "../fs/files.ts";

/** Where Linux distributions, the BSDs and macOS keep their trusted certificates. */
const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];
const SYSTEM_FOLDER = "/etc/ssl/certs";
const VARIABLES = ["CURL_CA_BUNDLE", "SSL_CERT_FILE", "SSL_CERT_DIR"];
/** OpenSSL finds a certificate in a folder by a name of this form, which `openssl rehash` gives it. */
const HASHED_NAME = /^[\da-f]{8}\.\d+$/;
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

/** Like Deno's own client, this one lasts as long as the process, so that connections are reused. */
let cached: { settings: string; client: Deno.HttpClient } | undefined;

/** A client that trusts Deno's certificate authorities, the system's, and those that curl's variables name. */
export function getTlsClient(): Deno.HttpClient {
  const values = VARIABLES.map((name) => Deno.env.get(name));
  const settings = JSON.stringify(values);
  if (cached?.settings === settings) return cached.client;
  const [bundle, file, folders] = values;
  const files = [
    SYSTEM_BUNDLES.find(isFile),
    bundle,
    file,
    ...folders ? folders.split(":").flatMap(listFolder) : listFolder(SYSTEM_FOLDER).filter(hasHashedName),
  ];
  const certificates = new Set(files.flatMap((path) => path ? readCertificates(path) : []));
  cached = { settings, client: createClient([...certificates]) };
  return cached.client;
}

/** What to do about a failed TLS handshake. Undefined if `reason` is not about a certificate. */
export function suggestCertificateRemedy(reason: string): string | undefined {
  if (!/invalid peer certificate/i.test(reason)) return;
  if (/expired|not ?valid ?yet|not valid before/i.test(reason)) {
    return "Check this machine's clock, or have the server's certificate renewed";
  }
  if (/not ?valid ?for ?name/i.test(reason)) return "Use a host name that the certificate lists";
  if (/CaUsedAsEndEntity/.test(reason)) {
    return "The server needs a certificate that is not marked CA:TRUE; name that, or its issuer, in SSL_CERT_FILE";
  }
  const empty = VARIABLES.slice(0, 2).find((name) => {
    const path = Deno.env.get(name);
    return path && readCertificates(path).length === 0;
  });
  if (empty) return `${empty} names ${Deno.env.get(empty)}, from which no PEM certificate can be read`;
  return "If you trust its issuer, add that certificate to the system's, or set SSL_CERT_FILE to a PEM file that has it";
}

/** Deno refuses the whole list for one malformed certificate, which old system bundles do have. */
function createClient(caCerts: string[]): Deno.HttpClient {
  try {
    return Deno.createHttpClient({ caCerts });
  } catch {
    return Deno.createHttpClient({ caCerts: caCerts.filter(isWellFormed) });
  }
}

function isWellFormed(certificate: string): boolean {
  try {
    Deno.createHttpClient({ caCerts: [certificate] }).close();
    return true;
  } catch {
    return false;
  }
}

function hasHashedName(path: string): boolean {
  return HASHED_NAME.test(path.slice(path.lastIndexOf("/") + 1));
}

// A place that cannot be read adds no trust, and matters only to a server that needs it, whose error then says so.

function listFolder(folder: string): string[] {
  try {
    return [...Deno.readDirSync(folder)].map(({ name }) => `${folder}/${name}`);
  } catch {
    return [];
  }
}

function readCertificates(path: string): string[] {
  try {
    return isFile(path) ? Deno.readTextFileSync(path).match(CERTIFICATE) ?? [] : [];
  } catch {
    return [];
  }
}
