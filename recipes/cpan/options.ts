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
  /** Let perl's site and vendor modules meet prerequisites, and be seen by builds. */
  useSystem?: boolean;
  /** Always run a distribution's own installer. */
  noShortcuts?: boolean;
}
