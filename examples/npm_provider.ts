// A provider of npm packages, and a profile that uses it:
//
//   export NPM_REGISTRY=$(npm config get registry)
//   rs --profile examples/npm_provider.ts install 'npm:@scope/tool@^1.2'
//
// Packages go side by side into lib/node_modules, so a root holds one version of each. Their scripts are never run.
import { createHash } from "node:crypto";
import { basename, join } from "node:path";
import untypedSemver from "npm:semver@7.8.6";
import { type Provider, type Recipe, RsError, type StepContext } from "../mod.ts";

const semver: {
  compare(a: string, b: string): number;
  maxSatisfying(versions: string[], range: string): string | null;
  satisfies(version: string, range: string): boolean;
  validRange(range: string): string | null;
} = untypedSemver;

/** What a registry says of one version. */
interface Manifest {
  version: string;
  bin?: string | Record<string, string>;
  dependencies?: Record<string, string>;
  dist: { tarball: string; integrity?: string };
}

/** What a registry says of a package. */
interface Packument {
  "dist-tags": Record<string, string>;
  versions: Record<string, Manifest>;
}

interface SearchResults {
  objects: { package: { name: string; version: string } }[];
}

/** A provider for `npm:NAME`, `npm:NAME@RANGE` and `npm:NAME@TAG`. */
export function npmProvider(registry: string | undefined): Provider {
  async function query<T>(path: string, signal: AbortSignal): Promise<T | undefined> {
    if (!registry) throw new RsError("usage", "The npm provider has no registry", { hint: "Set NPM_REGISTRY." });
    return await (await download(`${registry.replace(/\/$/, "")}/${path}`, signal))?.json();
  }
  const readPackument = (name: string, signal: AbortSignal): Promise<Packument | undefined> =>
    query(name.replace("/", "%2f"), signal);

  return {
    name: "npm",
    compareVersions: semver.compare,
    // Repeating the request makes an upgrade stay within its range.
    latest: (pkg) => pkg.request,

    async resolve(request, { signal }): Promise<Recipe | undefined> {
      const { name, range } = parseRequest(request);
      const packument = name && await readPackument(name, signal);
      if (!packument) return;
      const manifest = chooseVersion(packument, range || "latest");
      if (!manifest) throw new RsError("not-found", `No version of the npm package ${name} matches ${range}`);
      return toRecipe(name, manifest);
    },

    async isMet(request, pkg, { signal }): Promise<boolean> {
      const { name, range } = parseRequest(request);
      if (!name || pkg.name !== toPackageName(name)) return false;
      if (!range) return true;
      if (semver.validRange(range)) return isInRange(pkg.version, range);
      return (await readPackument(name, signal))?.["dist-tags"][range] === pkg.version;
    },

    async search(text, { signal }) {
      const results = await query<SearchResults>(`-/v1/search?${new URLSearchParams({ text })}`, signal);
      return results?.objects.map(({ package: { name, version } }) => ({ name, version })) ?? [];
    },
  };
}

export default { providers: [npmProvider(Deno.env.get("NPM_REGISTRY"))] };

/** There is no name if the request cannot be npm's, as with `Foo::Bar`. */
function parseRequest(request: string): { name?: string; range?: string } {
  const [, name, range] = /^((?:@[\w-][\w.-]*\/)?[\w-][\w.-]*)(?:@(.*))?$/.exec(request) ?? [];
  return { name, range };
}

/** A name in rs has no slash, and one in npm has no plus. */
function toPackageName(name: string): string {
  return `npm-${name.replace("/", "+")}`;
}

/** To npm, `*` allows a prerelease too, though to semver it does not. */
function isInRange(version: string, range: string): boolean {
  return range === "*" || semver.satisfies(version, range);
}

/** As npm does, it prefers the version that is tagged `latest` to a higher one. */
function chooseVersion({ "dist-tags": tags, versions }: Packument, range: string): Manifest | undefined {
  if (!semver.validRange(range)) return versions[tags[range]];
  if (tags.latest && isInRange(tags.latest, range)) return versions[tags.latest];
  return versions[semver.maxSatisfying(Object.keys(versions), range) ?? ""];
}

function toRecipe(name: string, { version, bin = {}, dependencies = {}, dist }: Manifest): Recipe {
  if (!dist.integrity) throw new RsError("checksum", `The registry gives no integrity for ${name}@${version}`);
  return {
    name: toPackageName(name),
    version,
    depends: Object.entries(dependencies).map(([name, range]) => `npm:${name}@${range}`),
    // The steps take their inputs from here, so rs sees all that the build depends on.
    env: {
      NPM_NAME: name,
      NPM_TARBALL: dist.tarball,
      NPM_INTEGRITY: dist.integrity,
      NPM_BIN: JSON.stringify(typeof bin === "string" ? { [name]: bin } : bin),
    },
    // A `source` is checked by SHA-256, which registries do not publish, so a step fetches the tarball.
    preConfigure: fetchTarball,
    make: layOut,
    makeInstall: 'mkdir -p "$DESTDIR$PREFIX"; cp -RP --remove-destination out/. "$DESTDIR$PREFIX"',
  };
}

async function fetchTarball({ dir, env, signal }: StepContext): Promise<void> {
  const bytes = await (await download(env.NPM_TARBALL, signal))?.bytes();
  if (!bytes) throw new RsError("download", `${env.NPM_TARBALL} does not exist`);
  const actual = `sha512-${createHash("sha512").update(bytes).digest("base64")}`;
  if (!env.NPM_INTEGRITY.split(/\s+/).includes(actual)) {
    throw new RsError("checksum", `${env.NPM_TARBALL} has the integrity ${actual}, not ${env.NPM_INTEGRITY}`);
  }
  await Deno.writeFile(`${dir}/package.tgz`, bytes);
}

/** Unpacks the package below `out/`, and links its programs. */
async function layOut({ $, env }: StepContext): Promise<void> {
  const folder = `lib/node_modules/${env.NPM_NAME}`;
  await $`mkdir -p out/${folder}; tar -xzf package.tgz -C out/${folder} --strip-components=1 --no-same-owner`;
  // npm has no links in its packages, and one could lead the steps below out of the folder.
  await $`find out -type l -delete; chmod -R u=rwX,go=rX out`;
  for (const [command, file] of Object.entries<string>(JSON.parse(env.NPM_BIN))) {
    // Joining it to the top first drops any leading `..`.
    const program = folder + join("/", file);
    await $`chmod +x out/${program}; mkdir -p out/bin; ln -s ../${program} out/bin/${basename(command)}`;
  }
}

/** Gives nothing for a 404. */
async function download(url: string, signal: AbortSignal): Promise<Response | undefined> {
  const response = await fetch(url, { signal }).catch((error) => {
    throw new RsError("download", `Cannot reach ${new URL(url).host}`, {}, error);
  });
  if (response.ok) return response;
  await response.body?.cancel();
  if (response.status !== 404) throw new RsError("download", `${new URL(url).host} answered ${response.status}`);
}
