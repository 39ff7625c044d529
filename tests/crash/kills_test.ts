import { seeded } from "../support/aftermath.ts";
import { arena, inLanes, type Kill } from "./arena.ts";
import { SCENARIOS } from "./scenarios.ts";

const KILLS = Number(Deno.env.get("RS_KILLS") ?? 24);
const SEED = Number(Deno.env.get("RS_SEED") ?? 1);

for (const [index, scenario] of SCENARIOS.entries()) {
  Deno.test(`${scenario.name} is all or nothing, killed at seeded steps and moments`, async () => {
    await using fight = await arena(scenario);
    const random = seeded(SEED * 100 + index);
    const upTo = (most: number): number => 1 + Math.floor(random() * most);
    const draw = (): Kill => ({
      at: random() < 0.6 ? { step: upTo(fight.steps.length) } : { fraction: random() },
      recovery: random() < 0.3 ? upTo(12) : undefined,
      meddle: random() < 0.5,
    });
    // A command that ends before its moment comes does not count.
    const share = Math.ceil(KILLS / SCENARIOS.length);
    let kills = 0;
    while (kills < share) kills += await inLanes(Array.from({ length: Math.min(share - kills, 16) }, draw), fight.kill);
    if (Deno.env.has("RS_KILLS")) console.log(`${scenario.name}: ${kills} kills`);
  });
}
