// The program that carries one order out on a worker, inside the jail that core/queue/jail.ts describes.

import { LIBRARY_IMPORTS } from "../dsl/import_hooks.ts";
import type { BuildOrder } from "../engine/build_order.ts";
import { RsError } from "../error.ts";
import type { RsEvent } from "../events.ts";
import { buildForClient } from "../operations/build_for_client.ts";
import { compareRecipes, type TestOrder } from "../operations/test_remotely.ts";
import { EVENT_MARK, JOB_FOLDER } from "../queue/jail.ts";
import type { Answer, Order } from "../queue/protocol.ts";
import type { Calls } from "./calls.ts";
import type { Options } from "./options.ts";
import type { Root } from "./root.ts";

const order: Order = JSON.parse(Deno.readTextFileSync(`${JOB_FOLDER}/order.json`));
const warnings: string[] = [];

function onEvent(event: RsEvent): void {
  if (event.type === "warning") return void warnings.push(event.message);
  const bytes = new TextEncoder().encode(`\n${EVENT_MARK}${JSON.stringify(event)}\n`);
  for (let done = 0; done < bytes.length;) done += Deno.stdout.writeSync(bytes.subarray(done));
}

async function carryOut(): Promise<Partial<Answer>> {
  // The library's entry point has the bundles, of which core knows nothing.
  const { openRoot }: { openRoot(options: Options): Promise<Root> } = await import(LIBRARY_IMPORTS["@rs/build"]);
  const own = { home: `${JOB_FOLDER}/home`, sandbox: true, rm: true, cacheLimit: Number.MAX_SAFE_INTEGER, onEvent };
  await using root = await openRoot({ ...order.options, ...own });
  const calls: Calls = Reflect.get(root, "calls");
  if (order.kind === "test") {
    const details = order.details as TestOrder;
    await calls.run("test", {}, (...call) => compareRecipes(...call, details));
    return { result: (await root.test(details.request)).cells[0] };
  }
  return await calls.run("build", {}, (...call) => buildForClient(...call, order.details as BuildOrder));
}

const answer = await carryOut().catch((error) => {
  if (!(error instanceof RsError) || error.code === "io") throw error;
  return { declined: `a worker cannot do it: ${error.message}` };
});
Deno.writeTextFileSync(`${JOB_FOLDER}/answer.json`, JSON.stringify({ ...answer, warnings }));
Deno.exit();
