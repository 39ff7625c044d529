import { disk } from "../fs/disk.ts";
import { encodeName } from "../fs/names.ts";

/** Writes a new file of paths, each ended by NUL, as the Perl programs read them. It returns how many there are. */
export function writePathList(list: string, paths: Iterable<string>): number {
  using file = disk.open(list, "create");
  let [count, text] = [0, ""];
  for (const path of paths) {
    text += `${path}\0`;
    if (++count % 4096 > 0) continue;
    file.write(encodeName(text));
    text = "";
  }
  file.write(encodeName(text));
  return count;
}
