/** The options that concern CPAN. */
export interface CpanOptions {
  /** CPAN mirrors, tried in order: `https:`, `http:` or `file:` URLs, or folders. Default: `https://www.cpan.org`. */
  mirror?: string | string[];
  /** MetaCPAN's API, for releases that the index no longer lists. With `mirror`, it is asked only if given. */
  metacpan?: string;
  /** Check the mirror's index now, and not only once a day. */
  refresh?: boolean;
  /** The perl to build for. Default: the one on the PATH. `test` takes several. */
  perl?: string | string[];
  /** `install`: the least version of the modules that are asked for. */
  version?: string;
  /** Install the manual pages of distributions. */
  manPages?: boolean;
  /** `install`: also what the distributions that are asked for recommend. */
  withRecommends?: boolean;
  /** `install`: also what they suggest. */
  withSuggests?: boolean;
  /** `install`: the one request is a project's folder, and what its cpanfile or META asks for is installed. */
  deps?: boolean;
  /** As `deps`, with nothing but the releases that the project's `cpanfile.snapshot` names. */
  frozen?: boolean;
  /** With `deps`: also the project's `develop` phase. */
  withDevelop?: boolean;
  /** With `deps`: also these optional features of the project. */
  withFeature?: string | string[];
  /** Let perl's site and vendor modules meet prerequisites, and be seen by builds. */
  useSystem?: boolean;
  /** Always run a distribution's own installer. */
  noShortcuts?: boolean;
  /** `cpan smoke`: a file of requests, one a line. */
  list?: string;
  /** `cpan smoke`: run strangers' code unconfined. */
  noSandbox?: boolean;
  /** `facts submit`: `me@example.org` or `Name <me@example.org>`. It is published. */
  reporter?: string;
  /** `facts submit`: which of CPAN Testers' APIs to use. Default: `v3`. */
  transport?: "v3" | "metabase";
  /** `facts submit`: the API's base URL. Default: that of CPAN Testers. */
  submitTo?: string;
  /** The folder of CPAN.pm's distroprefs. Default: `~/.cpan/prefs`. */
  prefsDir?: string;
  /** Where the patches that distroprefs name are looked for first. */
  patchesDir?: string;
  /** Take from a mirror only what a `CHECKSUMS` file with a good signature lists. Needs `keyring` and `gpgv`. */
  checkSigs?: boolean;
  /** The file of public keys that `checkSigs` trusts. */
  keyring?: string;
}
