import type { CommandOptions } from "../../mod.ts";
import { type Sandbox, writeFiles } from "./sandbox.ts";

/** A project's folder in a sandbox. */
export function projectIn(box: Sandbox, name: string) {
  const folder = `${box.dir}/${name}`;
  writeFiles(folder, { "./": "" });
  const project = {
    folder,
    /** Sets its cpanfile. */
    says(cpanfile: string | Uint8Array) {
      writeFiles(folder, { cpanfile });
      return project;
    },
    install: (options: CommandOptions = {}) => box.root.install([folder], { deps: true, ...options }),
    /** Writes its snapshot, and returns the text. */
    lock: async (options?: CommandOptions) =>
      Deno.readTextFileSync((await box.root.cpan.snapshot(folder, options)).file),
  };
  return project;
}
