import { startFleet, until } from "../support/fleet.ts";
import { sandbox } from "../support/sandbox.ts";

const WORKERS = 8;
const WAIT_SECONDS = 20;
const CELLS = 10_000;

/** Jobs that only wait, since more cores than the machine has cannot be shown in any other way. */
export async function fleet(): Promise<void> {
  await using box = await sandbox();
  await using fleet = await startFleet(box, `${box.dir}/cache`);
  let count = 0;

  /** The seconds that it takes to install new recipes. */
  async function install(jobs: number, wait: number, options = {}): Promise<number> {
    const files = Array.from({ length: jobs }, () => `job${count++}`).map((name) =>
      box.write({
        [`${name}.json`]: JSON.stringify({
          name,
          version: "1",
          make: `sleep ${wait}`,
          makeInstall: `: > $PREFIX/${name}`,
        }),
      })
    );
    const start = performance.now();
    const { code, stderr } = await fleet.rs(["install", ...files, "--root", `${box.dir}/root${count}`], options).ended;
    if (code !== 0 || /built here/.test(stderr)) throw new Error(stderr);
    return (performance.now() - start) / 1000;
  }

  const workers = await fleet.addWorkers(1);
  await install(1, 0);
  const [remote, local] = [await install(20, 0), await install(20, 0, { queue: undefined, jobs: 1, sandbox: true })];
  console.log(`\n20 empty jobs in turn: ${remote.toFixed(1)} s on a worker, ${local.toFixed(1)} s at home`);
  console.log(`  overhead ${((remote - local) / 20).toFixed(2)} s a job`);
  const alone = await install(2, WAIT_SECONDS) / 2;
  workers.push(...await fleet.addWorkers(WORKERS - 1));
  const speedUp = alone / (await install(2 * WORKERS, WAIT_SECONDS) / (2 * WORKERS));
  console.log(`Jobs that wait ${WAIT_SECONDS} s, on ${WORKERS} workers: ${speedUp.toFixed(2)}× one worker`);

  for (const worker of workers) await worker.kill("SIGKILL");
  const start = performance.now();
  const client = fleet.rs(["test", ...Array.from({ length: CELLS }, (_, index) => `Module::Number${index}`)], {
    queueWait: 3600,
  });
  await until(
    "all cells",
    async () => (await new Promise((wake) => setTimeout(wake, 3000)), (await fleet.status()).waiting >= CELLS),
    600,
  );
  const [, kilobytes] = /VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${client.pid}/status`))!;
  const seconds = (performance.now() - start) / 1000;
  console.log(
    `${CELLS} cells queued in ${seconds.toFixed(0)} s, with ${(Number(kilobytes) / 1024).toFixed(0)} MB in the client`,
  );
}
