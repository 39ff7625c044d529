/** Whether a program is on the PATH; a test that needs it is ignored otherwise. */
export function has(program: string): boolean {
  return new Deno.Command("sh", { args: ["-c", 'command -v "$1"', "sh", program] }).outputSync().success;
}

/** A temporary folder that goes with its scope. */
export function tempFolder(): { path: string } & Disposable {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "rs-test-" }));
  return {
    path,
    [Symbol.dispose]() {
      // The shell's tools cope with read-only folders and with names that are not UTF-8.
      new Deno.Command("sh", { args: ["-c", 'chmod -R u+rwX "$1"; rm -rf "$1"', "sh", path] }).outputSync();
    },
  };
}
