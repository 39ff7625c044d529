import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFile, makeFolders, replaceFile } from "../fs/files.ts";
import { realPath } from "../layout.ts";
import { dirname } from "../posix.ts";
import { renderJunit } from "./junit.ts";
import { renderPage } from "./page.ts";
import type { TestReport } from "./types.ts";

/** Returns a function that writes the reports atomically. A path that cannot be written fails now, before any test. */
export function prepareReportWriter({ junit, html }: { junit?: string; html?: string }): (report: TestReport) => void {
  if (junit && junit === html) throw new RsError("usage", `--junit and --html both name ${junit}`);
  for (const file of [junit, html].filter((file) => file !== undefined)) {
    if (disk.lstat(file) && !isFile(file)) {
      throw new RsError("usage", `Cannot write a report to ${file}: it is no regular file`);
    }
    makeFolders(dirname(file));
  }
  return (report) => {
    if (junit) replaceFile(realPath(junit), renderJunit(report));
    if (html) replaceFile(realPath(html), renderPage(report));
  };
}
