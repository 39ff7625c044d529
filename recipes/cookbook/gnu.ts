/** The URLs of a file in GNU's archive, such as `sed/sed-4.9.tar.xz`. */
export function listGnuUrls(path: string): string[] {
  return [`https://ftp.gnu.org/gnu/${path}`, `https://ftpmirror.gnu.org/${path}`];
}
