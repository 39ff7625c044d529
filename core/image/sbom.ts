import { findBuild, type Package } from "../ledger/records.ts";
import { redactUrl } from "../secrets.ts";

/** Where an image lists its packages. Scanners know the file by its suffix. */
export const SBOM_PATH = "usr/share/sbom/rs.cdx.json";

const SPDX_EXPRESSION = /^\(*[\w.+:-]+\)*( +(AND|OR|WITH) +\(*[\w.+:-]+\)*)*$/;

/** Lists packages in CycloneDX 1.6. It has no date, serial number or local path, so it is the same anywhere. */
export function formatSbom(closure: Package[]): string {
  const packages = closure.toSorted((a, b) => a.oid < b.oid ? -1 : 1);
  const sbom = {
    bomFormat: "CycloneDX",
    specVersion: "1.6",
    version: 1,
    metadata: { tools: { components: [{ type: "application", name: "rs" }] } },
    components: packages.map(describeComponent),
    dependencies: packages.map(({ oid, needs }) => ({
      ref: oid,
      dependsOn: packages.filter((it) => it.oid !== oid && needs.some(({ name }) => name === it.name)).map((it) =>
        it.oid
      ),
    })),
  };
  return `${JSON.stringify(sbom, null, 2)}\n`;
}

function describeComponent(pkg: Package): object {
  const { oid, name, version, about: { description, homepage = "", license } = {} } = pkg;
  const parts = findBuild(pkg)?.parts;
  const sources = parts?.source.split("+").filter(Boolean) ?? [];
  const site = URL.parse(redactUrl(homepage));
  return {
    type: "library",
    "bom-ref": oid,
    name,
    version: version || undefined,
    description,
    purl: `pkg:generic/${[name, version].filter(Boolean).map(encodeURIComponent).join("@")}`,
    licenses: license ? [SPDX_EXPRESSION.test(license) ? { expression: license } : { license: { name: license } }] : [],
    // Readers check these against a file, which the hash of a folder would never match.
    hashes: parts?.isFile ? [{ alg: "SHA-256", content: parts.source }] : undefined,
    externalReferences: site && site.protocol !== "file:" ? [{ type: "website", url: site.href }] : undefined,
    properties: sources.map((value) => ({
      name: value.length === 40 ? "rs:source:commit" : "rs:source:sha256",
      value,
    })),
  };
}
