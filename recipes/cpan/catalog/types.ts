/** A module, as a mirror's index lists it. */
export interface CpanModule {
  name: string;
  /** Empty where it has none. */
  version: string;
  /** The release that has it, as a request: `ETHER/Try-Tiny-0.31.tar.gz`. */
  release: string;
}

/** One release of a distribution. */
export interface CpanRelease {
  /** The distribution's, as in `Try-Tiny`. */
  name: string;
  /** As its file's name has it. */
  version: string;
  /** A PAUSE id. */
  author: string;
  /** As a request: `ETHER/Try-Tiny-0.31.tar.gz`. */
  release: string;
  /** When it was uploaded, in ISO 8601, where the mirror says. */
  time?: string;
  /** In bytes, where the mirror says. */
  size?: number;
}

/** Somebody who uploads to CPAN. */
export interface CpanAuthor {
  /** The PAUSE id. */
  id: string;
  /** Empty where the mirror does not say, as is `email`. */
  name: string;
  email: string;
}
