import { findLog, loggedOids } from "../engine/build_log.ts";
import type { Layout } from "../layout.ts";
import type { BuildLog } from "../results.ts";

/** Room for the last heading of a failed build, which holds its error. */
const TAIL_BYTES = 16_384;

/** The logs of the builds whose last run failed, newest first. */
export function failedLogs(layout: Layout): BuildLog[] {
  return loggedOids(layout).filter((oid) => endsInFailure(`${layout.home}/logs/${oid}.log`)).map((oid) =>
    findLog(layout, oid)
  );
}

function endsInFailure(path: string): boolean {
  using file = Deno.openSync(path);
  file.seekSync(Math.max(0, file.statSync().size - TAIL_BYTES), Deno.SeekMode.Start);
  const buffer = new Uint8Array(TAIL_BYTES);
  const tail = new TextDecoder().decode(buffer.subarray(0, file.readSync(buffer) ?? 0));
  return tail.slice(tail.lastIndexOf("\n==> ")).startsWith("\n==> failed:");
}
