import type { Command } from "./command.ts";
import { CPAN_COMMANDS } from "./table/cpan.ts";
import { FINDING } from "./table/finding.ts";
import { FACTS } from "./table/facts.ts";
import { GOING_BACK } from "./table/going_back.ts";
import { INSPECTING } from "./table/inspecting.ts";
import { INSTALLING } from "./table/installing.ts";
import { LEARNING } from "./table/learning.ts";
import { PACKAGES } from "./table/packages.ts";
import { RECIPES } from "./table/recipes.ts";
import { SHARING } from "./table/sharing.ts";
import { TESTING } from "./table/testing.ts";
import { USING } from "./table/using.ts";

/** Every command, in the order of help. Parsing and help are driven by this table alone. */
export const COMMANDS: Command[] = [
  ...INSTALLING,
  ...PACKAGES,
  ...INSPECTING,
  ...FINDING,
  ...GOING_BACK,
  ...TESTING,
  ...FACTS,
  ...SHARING,
  ...USING,
  ...RECIPES,
  ...CPAN_COMMANDS,
  ...LEARNING,
];
