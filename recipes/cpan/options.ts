import {
  oneOf,
  type OptionTable,
  type OptionValues,
  PATH,
  PLACES,
  PROGRAMS,
  SWITCH,
  TEXT,
  TEXTS,
} from "../../core/api/option_types.ts";

const [general, fixed] = [true, true] as const;

/** The rows that CPAN adds to the table of options. */
export const CPAN_OPTIONS = {
  /** App::rs's `refdb.json`, read when its database is migrated. Default: the one beside `db`, else in `~/.rs`. */
  refdb: { type: PATH, value: "FILE", general, fixed, help: "App::rs's refdb.json, to migrate with its --db" },
  /** CPAN mirrors, tried in order: `https:`, `http:` or `file:` URLs, or folders. Default: `https://www.cpan.org`. */
  mirror: { type: PLACES, value: "URL", general, group: "resolve", help: "A CPAN mirror; later ones are fallbacks" },
  /** MetaCPAN's API, for releases that the index or the mirrors have dropped. With `mirror`, it is asked only if given. */
  metacpan: {
    type: TEXT,
    value: "URL",
    general,
    group: "resolve",
    help: "MetaCPAN's API, for releases that the index has dropped",
  },
  /** Check the mirror's index now, and not only once a day. */
  refresh: { type: SWITCH, general, group: "resolve", help: "Check the mirror's index now, and not only once a day" },
  /** The perl to build for. Default: the root's own, else the one on the PATH. `test` takes several. */
  perl: {
    type: PROGRAMS,
    value: "PATH",
    general,
    group: "resolve",
    help: "The perl to build for (default: the root's, else the PATH's)",
  },
  /** `install`: the least version of the modules that are asked for. */
  version: { type: TEXT, value: "V", help: "The least version of the modules that are asked for" },
  /** Install the manual pages of distributions. */
  manPages: { type: SWITCH, general, group: "resolve", help: "Install the manual pages of CPAN distributions" },
  /** `install`: also what the distributions that are asked for recommend. */
  withRecommends: { type: SWITCH, help: "Also install what the requested distributions recommend" },
  /** `install`: also what they suggest. */
  withSuggests: { type: SWITCH, help: "Also install what they suggest" },
  /** `install`: the one request is a project's folder, and what its cpanfile, META or installer asks for is installed. */
  deps: { type: SWITCH, aliases: ["--installdeps"], help: "Install what a project's cpanfile or META asks for" },
  /** With `deps`: also the project's `develop` phase. */
  withDevelop: { type: SWITCH, help: "With --deps: also the develop phase" },
  /** With `deps`: also these optional features of the project. */
  withFeature: { type: TEXTS, value: "NAME", help: "With --deps: also this optional feature" },
  /** Let perl's site and vendor modules meet prerequisites, and be seen by builds. */
  useSystem: { type: SWITCH, general, group: "resolve", help: "Let perl's site and vendor modules meet prerequisites" },
  /** Always run a distribution's own installer. */
  noShortcuts: { type: SWITCH, general, group: "resolve", help: "Always run a distribution's own installer" },
  /** The folder of CPAN.pm's distroprefs. Default: `~/.cpan/prefs`. */
  prefsDir: {
    type: PATH,
    value: "DIR",
    general,
    group: "resolve",
    help: "The folder of distroprefs (default ~/.cpan/prefs)",
  },
  /** Where the patches that distroprefs name are looked for first. */
  patchesDir: {
    type: PATH,
    value: "DIR",
    general,
    group: "resolve",
    help: "Where the patches that distroprefs name are",
  },
  /** Take from a mirror only what a `CHECKSUMS` file with a good signature lists. Needs `keyring` and `gpgv`. */
  checkSigs: { type: SWITCH, general, group: "resolve", help: "Require a good signature on CHECKSUMS" },
  /** The file of public keys that `checkSigs` trusts. */
  keyring: { type: PATH, value: "FILE", general, group: "resolve", help: "The public keys that --check-sigs trusts" },
  /** `cpan smoke`: a file of requests, one a line. */
  list: { type: PATH, value: "FILE", help: "A file of requests, one a line" },
  /** `cpan smoke`: run strangers' code unconfined. */
  noSandbox: { type: SWITCH, help: "Run strangers' code unconfined" },
  /** `facts submit`: `me@example.org` or `Name <me@example.org>`. It is published. */
  reporter: { type: TEXT, value: "EMAIL", help: "Who reports, as in Name <me@example.org>; it is published" },
  /** `facts submit`: which of CPAN Testers' APIs to use. Default: `v3`. */
  transport: { type: oneOf("v3", "metabase"), value: "API", help: "Submit through v3 (the default) or metabase" },
  /** `facts submit`: the API's base URL. Default: that of CPAN Testers. */
  submitTo: { type: TEXT, value: "URL", help: "The API's base URL (default: that of CPAN Testers)" },
} satisfies OptionTable;

/** The options that concern CPAN. */
export interface CpanOptions extends OptionValues<typeof CPAN_OPTIONS, false> {}
