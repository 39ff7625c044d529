import {
  createChrootEnvironment,
  demandChroot,
  demandProgram,
  enterRoot,
  findInterpreter,
  MOUNT_POINTS,
  seeFromInside,
} from "../capture/chroot.ts";
import { unshare } from "../capture/namespaces.ts";
import type { BuildContext } from "../context.ts";
import { checkAborted, RsError, toRsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFile, isFolder, makeFolders } from "../fs/files.ts";
import { scratchFolder } from "../fs/home.ts";
import { STATE } from "../layout.ts";
import { readElf } from "../observe/elf.ts";
import { Launcher, type Operation } from "../process/launch.ts";

/** Runs a program on the caller's terminal, with `env` added to the environment. */
export async function exec(
  argv: string[],
  env: Record<string, string>,
  signal: AbortSignal,
  clearEnv = false,
): Promise<{ code: number }> {
  const [program, ...args] = argv;
  checkAborted(signal);
  try {
    const stdio = { stdin: "inherit", stdout: "inherit", stderr: "inherit" } as const;
    const { code } = await new Deno.Command(program, { args, env, clearEnv, signal, ...stdio }).spawn().status;
    return { code };
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw toRsError(error, `run ${program}`);
    throw new RsError("not-found", explainNotFound(program, env.PATH), {}, error);
  }
}

/** The kernel gives the same error for a missing program as for a missing loader or interpreter. */
function explainNotFound(program: string, path = ""): string {
  const file = (program.includes("/") ? [program] : path.split(":").map((folder) => `${folder}/${program}`)).find(
    isFile,
  );
  if (!file) return `${program} is neither in the root nor on the PATH`;
  const lacked = `${readElf(file) ? "loader" : "interpreter"} ${findInterpreter(file)}`;
  return `${file} cannot run, since this machine lacks its ${lacked}`;
}

/** The same, inside the root. The program can write there, and gets an empty /tmp. */
export async function execInside(
  { layout, compileIn, signal }: BuildContext,
  argv: string[],
): Promise<{ code: number }> {
  const { root } = layout;
  const launcher = new Launcher();
  await demandChroot(layout, launcher);
  const env = createChrootEnvironment(seeFromInside(layout), Deno.env.toObject());
  demandProgram(root, argv[0], env.PATH);
  using scratch = scratchFolder(compileIn, "chroot");
  const [jail, tmp] = [`${scratch.path}/jail`, `${scratch.path}/tmp`];
  [jail, tmp].forEach(makeFolders);
  const direct = MOUNT_POINTS.every((name) => disk.lstat(`${root}/${name}`)?.kind === "folder");
  const hiding: Operation[] = direct && isFolder(layout.state) ? [["tmpfs", `/${STATE}`]] : [];
  const command = launcher.wrap([unshare(false), ...enterRoot(root, jail, tmp, direct), ...hiding], "/", {
    argv,
    env: { ...env, PWD: "/" },
  });
  return await exec(command.argv, command.env, signal, true);
}
