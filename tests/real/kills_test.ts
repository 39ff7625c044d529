import assert from "node:assert/strict";
import { arena, inLanes } from "../crash/arena.ts";
import { SCENARIOS } from "../crash/scenarios.ts";

for (const scenario of SCENARIOS) {
  Deno.test(`${scenario.name} is all or nothing, killed before each of its steps`, async () => {
    await using fight = await arena(scenario);
    const trials = fight.steps.map((_, index) => ({ at: { step: index + 1 }, meddle: index % 2 === 1 }));
    const kills = await inLanes(trials, fight.kill);
    assert(kills > 0);
    console.log(`${kills} kills in ${trials.length} steps`);
  });
}

// Going forwards after a commit is the same code as the end of every command, which is killed above.
const CRASHES: [scenario: string, before: RegExp][] = [["patch", /^commit/], ["upgrade", /incoming/]];

for (const [name, before] of CRASHES) {
  Deno.test(`the rollback of ${name} can be killed before each of its steps`, async () => {
    await using fight = await arena(SCENARIOS.find((scenario) => scenario.name === name)!);
    const at = { step: fight.steps.findIndex((step) => before.test(step)) + 1 };
    const { recovery } = await fight.kill({ at, recovery: 0 });
    assert(recovery.length > 0);
    const trials = recovery.map((_, index) => ({ at, recovery: index + 1, meddle: index % 2 === 1 }));
    console.log(`${await inLanes(trials, fight.kill)} kills in ${trials.length} steps`);
  });
}
