import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import manifest from "../../package.json" with { type: "json" };
import { CHECKOUT, fingerprint, run, writeFiles } from "../support/sandbox.ts";
import { has, tempFolder } from "../support/tools.ts";

const RELEASE = `rs-${manifest.version}`;
const VERSION = `rs ${manifest.version}\n`;

const RECIPE = `recipe({ name: "greeter", version: "1.4", source: { dir: "./greeter" },
  makeInstall: 'mkdir -p "$PREFIX/bin"; cp greeter "$PREFIX/bin"' })`;

/** A project whose own configuration would break rs, if Deno heeded it. */
const PROJECT = {
  "deno.json": JSON.stringify({ nodeModulesDir: "auto", imports: { "@rs/build": "./missing.ts" } }),
  "deno.lock": "not a lock file",
  "package.json": JSON.stringify({ type: "commonjs", dependencies: { absent: "file:./absent" } }),
  "greeter/greeter": "#!/bin/sh\necho greetings\n",
  // rs has this package only by way of another, so a frozen lock file would refuse the import.
  "importer.ts": 'import "npm:pend@1.2.0"; export { default } from "./greeter.ts";',
  "greeter.ts": `import { recipe } from "@rs/build"; export default ${RECIPE};`,
  // Loads what few commands do, and a thread, whose failure rs would hide.
  "probe.ts": `const library = import.meta.resolve("@rs/build");
    for (const path of ["cli/progress/canvas.ts", "recipes/cpan/yaml.ts", "core/testing/tap.ts"]) {
      await import(new URL(path, library).href);
    }
    await import(Deno.readTextFileSync(new URL("core/archive/yauzl.ts", library)).match(/npm:yauzl@[\\d.]+/)[0]);
    const thread = JSON.stringify(new URL("core/ledger/survey_worker.ts", library));
    const worker = new Worker("data:text/javascript," + encodeURIComponent("import " + thread + "; postMessage(1)"),
      { type: "module" });
    await new Promise((resolve) => worker.onmessage = resolve);
    worker.terminate();
    export default {};`,
};

/** A home, and a PATH with the system's programs but only one of the runtimes. */
class Machine {
  readonly home: string;
  readonly #env: Record<string, string>;

  constructor(dir: string, name: string, runtime: "node" | "deno") {
    this.home = `${dir}/${name}`;
    Deno.mkdirSync(this.home);
    // What is left says how to reach the registry.
    const kept = Object.entries(Deno.env.toObject()).filter(([name]) => /proxy|cert|_ca_|registry/i.test(name));
    this.#env = {
      ...Object.fromEntries(kept),
      HOME: this.home,
      PATH: `${this.home}/.local/bin:${dir}/${runtime}:${dir}/system`,
      DIR: dir,
      NO_COLOR: "1",
      DENO_NO_UPDATE_CHECK: "1",
      npm_config_prefix: `${this.home}/.local`,
      npm_config_cache: `${dir}/npm-cache`,
      npm_config_userconfig: `${Deno.env.get("HOME")}/.npmrc`,
      npm_config_ignore_scripts: "true",
      npm_config_audit: "false",
      npm_config_prefer_offline: "true",
    };
  }

  try(script: string, env: Record<string, string> = {}): ReturnType<typeof run> {
    return run(["/bin/sh", "-ec", script], { cwd: this.home, clearEnv: true, env: { ...this.#env, ...env } });
  }

  async sh(script: string, env: Record<string, string> = {}): Promise<string> {
    const { code, stdout, stderr } = await this.try(script, env);
    assert.equal(code, 0, `${script}\n${stderr}`);
    return stdout;
  }
}

/** Makes the tarball, a repository of the working tree, and the folders of programs. */
async function prepare(dir: string): Promise<void> {
  const script = `dir=$1 deno=$2; shift 2
    "$deno" task --quiet pack "$dir"
    mkdir "$dir/repository" "$dir/system" "$dir/node" "$dir/deno"
    cp -R .gitignore "$@" "$dir/repository"
    cd "$dir/repository"; git init -q; git add .; git -c user.name=t -c user.email=t@example.org commit -qm rs
    ln -s /usr/bin/* "$dir/system"; cd "$dir/system"; rm -f node nodejs npm npx deno rs
    ln -s "$(command -v node)" "$(command -v npm)" "$dir/node"; ln -s "$deno" "$dir/deno/deno"`;
  const { code, stderr } = await run(["sh", "-ec", script, "sh", dir, Deno.execPath(), ...manifest.files], {
    cwd: CHECKOUT,
  });
  assert.equal(code, 0, stderr);
}

/** A proxy that hangs up on everyone, and notes what they asked for. */
function deadNetwork(): { env: Record<string, string>; calls: string[] } & Disposable {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const calls: string[] = [];
  (async () => {
    for await (const connection of listener) {
      const request = new Uint8Array(200);
      await connection.read(request);
      calls.push(new TextDecoder().decode(request).split("\r")[0]);
      connection.close();
    }
  })();
  const url = `http://127.0.0.1:${listener.addr.port}`;
  const env = { HTTPS_PROXY: url, https_proxy: url, HTTP_PROXY: url, http_proxy: url, NO_PROXY: "", no_proxy: "" };
  return { env, calls, [Symbol.dispose]: () => listener.close() };
}

/** Uses an installed rs: after its first run with no network, and with a `node` that only fails. */
async function checkInstalled(machine: Machine, folder: string): Promise<void> {
  const before = fingerprint(folder);
  const project = `${machine.home}/project`;
  writeFiles(project, PROJECT);
  const projectBefore = fingerprint(project);
  writeFiles(machine.home, { ".local/bin/node": "#!/bin/sh\nexit 1\n" });
  assert.equal(await machine.sh("cd project; rs --version"), VERSION);
  using network = deadNetwork();
  const rs = (line: string): Promise<string> => machine.sh(`cd project; rs ${line}`, network.env);
  await rs("install ./greeter.ts --profile ./probe.ts");
  assert.equal(await rs("exec greeter"), "greetings\n");
  assert.match(await rs("install hello --dry --offline"), /hello-\d/);
  assert.deepEqual(network.calls, []);
  await machine.sh("cd project; rs install ./importer.ts --dry");
  assert.deepEqual(fingerprint(folder), before);
  assert.deepEqual(fingerprint(project), projectBefore);
  Deno.removeSync(`${machine.home}/.local/bin/node`);
}

/** Runs a project that imports the library by its name. */
async function checkLibrary(machine: Machine, folder: string, config: object, deno = "deno"): Promise<void> {
  writeFiles(`${machine.home}/${folder}`, {
    "deno.json": JSON.stringify(config),
    "greeter/greeter": PROJECT["greeter/greeter"],
    "main.ts": `import { openRoot, recipe } from "@rs/build";
      await using root = await openRoot({ root: "./out" });
      await root.install([${RECIPE}]);
      console.log(...(await root.which("bin/greeter")).owners);`,
  });
  assert.equal(await machine.sh(`cd ${folder}; ${deno} run -A main.ts`), "greeter-1.4\n");
}

Deno.test("rs installs", { ignore: !has("npm") || !has("git") }, async (t) => {
  using temp = tempFolder();
  const dir = temp.path;
  await prepare(dir);
  const npmFolder = ".local/lib/node_modules/@rs/build";

  for (const [from, source] of [["a tarball", `$DIR/${RELEASE}.tgz`], ["git", "git+file://$DIR/repository"]]) {
    await t.step(`with only Node, from ${from}`, async () => {
      const machine = new Machine(dir, `node from ${from}`, "node");
      await machine.sh(`if command -v deno; then exit 1; fi; npm install -g "${source}"`);
      // Were anything linked to the source, this would break it.
      await machine.sh('mv "$DIR/repository" "$DIR/away"');
      try {
        await checkInstalled(machine, `${machine.home}/${npmFolder}`);
      } finally {
        await machine.sh('mv "$DIR/away" "$DIR/repository"');
      }
      if (from === "git") return;
      assert.equal(await machine.sh("cat .local/share/man/man1/rs.1"), await machine.sh("rs man"));
      await machine.sh(`mkdir library; cd library; echo {} > package.json; npm install "${source}"`);
      assert.equal(await machine.sh("library/node_modules/.bin/rs --version"), VERSION);
      const config = { nodeModulesDir: "none", imports: { "@rs/build": "./node_modules/@rs/build/mod.ts" } };
      await checkLibrary(machine, "library", config, "node_modules/.bin/deno");
      await machine.sh("npm uninstall -g @rs/build; test ! -L .local/bin/rs");
    });
  }

  const machine = new Machine(dir, "deno's home", "deno");
  const copies = `${machine.home}/.local/share/rs`;
  const current = (): string => Deno.realPathSync(`${copies}/current`);
  const clone = 'rm -rf rs; git clone -q --depth 1 "file://$DIR/repository" rs';
  const install = "deno run -A rs/packaging/install.ts";

  await t.step("with only Deno, from a tarball", async () => {
    await machine.sh(`if command -v node; then exit 1; fi
      tar xzf "$DIR/${RELEASE}.tgz" && deno run -A ${RELEASE}/packaging/install.ts; mv ${RELEASE} unpacked`);
    await checkInstalled(machine, current());
    assert.equal(await machine.sh("cat .local/share/man/man1/rs.1"), await machine.sh("rs man"));
  });

  await t.step("as a library, through links and through an import map", async () => {
    await checkLibrary(machine, "linked", { links: ["../unpacked"] });
    await machine.sh(clone);
    await checkLibrary(machine, "mapped", { imports: { "@rs/build": "../rs/mod.ts" } });
  });

  await t.step("with only Deno, from git, over an older copy", async () => {
    const previous = current();
    writeFiles(copies, { "copy-older/mod.ts": "" });
    await machine.sh(
      `${clone}; sed -i 's/"version": "[^"]*"/"version": "99.0.0"/' rs/deno.json; ${install}; rm -rf rs`,
    );
    assert.equal(await machine.sh("rs --version"), "rs 99.0.0\n");
    assert.equal(await machine.sh("rs exec greeter"), "greetings\n");
    assert.deepEqual([existsSync(previous), existsSync(`${copies}/copy-older`)], [true, false]);
  });

  await t.step("not over a working copy, if the new one is broken", async () => {
    const before = fingerprint(copies);
    const { code, stderr } = await machine.try(`${clone}; echo 'Deno.exit(3)' > rs/cli/main.ts; ${install}`);
    assert.equal(code, 1);
    assert.match(stderr, /^error: Cannot install rs: .*exit 3/m);
    assert.deepEqual(fingerprint(copies), before);
  });

  await t.step("not over another program named rs", async () => {
    writeFiles(machine.home, { "other/bin/rs": "#!/usr/bin/perl\n" });
    const { code, stderr } = await machine.try(`${install} other`);
    assert.equal(code, 1);
    assert.match(stderr, /other\/bin\/rs exists/);
    assert.equal(await machine.sh("cat other/bin/rs"), "#!/usr/bin/perl\n");
  });

  await t.step("and is removed whole by the documented command", async () => {
    await machine.sh("rm -r ~/.local/bin/rs ~/.local/share/rs ~/.local/share/man/man1/rs.1");
    assert.equal(await machine.sh("find .local ! -type d"), "");
  });
});
