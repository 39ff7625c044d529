// The command line as a real process, over a root whose commands wait for a signal or print without end.
import { dispatch } from "../../cli/dispatch.ts";
import { openSystemTerminal } from "../../cli/terminal.ts";
import { RsError } from "../../core/error.ts";
import { fakeRoot } from "./fake_root.ts";

function untilAborted(signal?: AbortSignal): Promise<void> {
  // Signal listeners alone do not keep a process alive.
  setInterval(() => {}, 60_000);
  console.log("ready");
  return new Promise((resolve) => signal?.addEventListener("abort", () => resolve()));
}

const openRoot = fakeRoot(({ signal }) => ({
  async install(): Promise<never> {
    await untilAborted(signal);
    throw new RsError("aborted", "Interrupted", { unchanged: true });
  },
  exec: () => untilAborted(signal).then(() => ({ code: 7 })),
  log: (oid) => Promise.resolve({ oid, file: "/log", text: "line\n".repeat(100_000) }),
}));

Deno.exit(await dispatch(Deno.args, openSystemTerminal(), openRoot));
