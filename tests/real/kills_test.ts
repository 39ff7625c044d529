import assert from "node:assert/strict";
import { arena, inLanes } from "../crash/arena.ts";
import { SCENARIOS } from "../crash/scenarios.ts";

const STRIDE = Number(Deno.env.get("RS_STRIDE") ?? 1);
const WHICH = STRIDE === 1 ? "each of its steps" : `one in ${STRIDE} of its steps`;

/** The numbers of the steps to kill before. Those on either side of a commit are never left out. */
function chosen(steps: string[]): { step: number; meddle: boolean }[] {
  const nearCommit = (index: number): boolean => [index - 1, index].some((at) => steps[at]?.startsWith("commit"));
  return [...steps.keys()].filter((index) => index % STRIDE === 0 || nearCommit(index))
    .map((index, nth) => ({ step: index + 1, meddle: nth % 2 === 1 }));
}

for (const scenario of SCENARIOS) {
  Deno.test(`${scenario.name} is all or nothing, killed before ${WHICH}`, async () => {
    await using fight = await arena(scenario);
    const killPoints = chosen(fight.steps).map(({ step, meddle }) => ({ at: { step }, meddle }));
    const kills = await inLanes(killPoints, fight.kill);
    assert(kills > 0);
    console.log(`${kills} kills in ${killPoints.length} steps`);
  });
}

// Going forwards after a commit is the same code as the end of every command, which is killed above.
const CRASHES: [scenario: string, before: RegExp][] = [["patch", /^commit/], ["upgrade", /incoming/]];

for (const [name, before] of CRASHES) {
  Deno.test(`the rollback of ${name} can be killed before ${WHICH}`, async () => {
    await using fight = await arena(SCENARIOS.find((scenario) => scenario.name === name)!);
    const at = { step: fight.steps.findIndex((step) => before.test(step)) + 1 };
    const { recovery } = await fight.kill({ at, recovery: 0 });
    assert(recovery.length > 0);
    const killPoints = chosen(recovery).map(({ step, meddle }) => ({ at, recovery: step, meddle }));
    console.log(`${await inLanes(killPoints, fight.kill)} kills in ${killPoints.length} steps`);
  });
}
