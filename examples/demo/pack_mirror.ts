import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";

const AUTHOR = "D/DE/DEMO";

/** Makes a CPAN mirror of folders such as `Foo-Bar-1.2`, each holding the module that it is named for. */
export async function packMirror(sources: string, mirror: string): Promise<string> {
  const folder = `${mirror}/authors/id/${AUTHOR}`;
  for (const path of [folder, `${mirror}/modules`]) Deno.mkdirSync(path, { recursive: true });
  let [rows, checksums] = ["", ""];
  for (const { name } of Deno.readDirSync(sources)) {
    const archive = `${name}.tar.gz`;
    const tar = new Deno.Command("tar", { args: ["czf", `${folder}/${archive}`, name], cwd: sources }).spawn();
    if (!(await tar.status).success) throw new Error(`Cannot pack ${name}`);
    const words = name.split("-");
    const version = words.pop();
    const sha256 = createHash("sha256").update(Deno.readFileSync(`${folder}/${archive}`)).digest("hex");
    rows += `${words.join("::")} ${version} ${AUTHOR}/${archive}\n`;
    checksums += `  '${archive}' => { 'cpan_path' => '${AUTHOR}', 'sha256' => '${sha256}' },\n`;
  }
  Deno.writeTextFileSync(`${folder}/CHECKSUMS`, `$cksum = {\n${checksums}};\n`);
  Deno.writeFileSync(
    `${mirror}/modules/02packages.details.txt.gz`,
    gzipSync(`File: 02packages.details.txt\n\n${rows}`),
  );
  return mirror;
}
