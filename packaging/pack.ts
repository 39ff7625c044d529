// Writes rs-VERSION.tgz, which both `npm install -g` and install.ts can install, and prints its path.
import { resolve } from "node:path";
import { readVersion } from "../cli/version.ts";
import { copyRelease } from "./copy.ts";
import { runProgram, runScript } from "./script.ts";

runScript("deno task pack [FOLDER]   (default: dist)", (folder = "dist") => {
  const name = `rs-${readVersion()}`;
  const tarball = resolve(folder, `${name}.tgz`);
  Deno.mkdirSync(folder, { recursive: true });
  const stage = Deno.makeTempDirSync({ dir: folder, prefix: ".pack-" });
  try {
    copyRelease(`${stage}/${name}`);
    runProgram("tar", ["-czf", resolve(stage, "tarball"), "-C", resolve(stage), name]);
    Deno.renameSync(`${stage}/tarball`, tarball);
  } finally {
    Deno.removeSync(stage, { recursive: true });
  }
  console.log(tarball);
});
