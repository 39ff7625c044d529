const EXTENSION = /(?<=.)\.(?:tar(?:\.(?:gz|xz|bz2|zst|lzma|z)|[-_]gz)?|tgz|txz|tbz2?|tzst|zip)$/is;

/** `hello-2.10` for `hello-2.10.tar.gz`. A name with no archive's extension is returned as it is. */
export function stripArchiveExtension(fileName: string): string {
  return fileName.replace(EXTENSION, "");
}
