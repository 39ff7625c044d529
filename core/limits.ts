/** Bounds on untrusted input, far above real use, so that a bomb is refused before it fills the disk or memory. */
export const LIMITS = {
  /** Bytes that one archive or package may unpack to. */
  unpackedBytes: 256 * 2 ** 30,
  /** Entries in one archive or package. */
  entries: 10_000_000,
  /** Folders above an entry. */
  nesting: 256,
  /** Bytes in a package's manifest. */
  manifestBytes: 2 * 2 ** 30,
  /** Bytes in one pax header, GNU long name or manifest line. */
  recordBytes: 8 * 2 ** 20,
  /** Bytes of one build's output that its log keeps. */
  logBytes: 64 * 2 ** 20,
  /** Bytes of unrecorded files that capture by scanning copies, so that an install cannot destroy them. */
  scanCopyBytes: 2 * 2 ** 30,
} as const;
