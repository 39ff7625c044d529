// unpack_all.ts rs|tar-fs FOLDER ARCHIVE...: unpacks each archive in turn, and prints the seconds that this took.
import { cpuUsage } from "node:process";

const [codec, folder, ...archives] = Deno.args;
const unpack = codec === "rs"
  ? (await import("../../core/archive/unpack.ts")).unpack
  : (await import("../support/tar_fs.ts")).unpackWithTarFs;
const [start, before] = [performance.now(), cpuUsage()];
for (const [index, archive] of archives.entries()) await unpack(archive, `${folder}/${index}`);
const { user, system } = cpuUsage(before);
console.log(JSON.stringify({ cpu: (user + system) / 1e6, elapsed: (performance.now() - start) / 1000 }));
