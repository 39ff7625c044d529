import type { Recipe } from "../../mod.ts";
import { hasNamespaces } from "../support/namespaces.ts";
import { add, buildPackage } from "../support/packages.ts";
import type { Files, Sandbox } from "../support/sandbox.ts";
import type { Order } from "./victim.ts";

/** A command to kill. `prepare` fills the sandbox's root, and says what to run in it. */
export interface Scenario {
  name: string;
  prepare(box: Sandbox): Promise<Pick<Order, "method" | "args">>;
}

/** What the user wrote before the command. */
export const PRECIOUS = ["unowned by anybody", "edited by hand"];

const OLD: Files = { tool: "old", conf: "old", "flip/in": "old" };
const NEW: Files = { tool: "new", conf: "new", flip: "-> tool", mine: "new" };

function withUsersFiles(box: Sandbox): void {
  box.put({ mine: PRECIOUS[0], conf: PRECIOUS[1] });
}

/** Writes in place, as real installers do, and leaves a process behind. */
function installer(box: Sandbox, oid: string): Recipe {
  const makeInstall = 'sleep 60 & cd "$PREFIX"; for f in tool conf mine; do printf new > $f; done; ' +
    "rm -rf flip; ln -s tool flip";
  return box.recipe(oid, {}, { makeInstall });
}

function overBase(name: string, command: Scenario["prepare"]): Scenario {
  return {
    name,
    async prepare(box) {
      await add(box, "base-1", OLD);
      withUsersFiles(box);
      return await command(box);
    },
  };
}

function overBoth(method: Order["method"], ...args: unknown[]): Scenario {
  return {
    name: method,
    async prepare(box) {
      await add(box, "base-1", OLD);
      box.put({ mine: PRECIOUS[0] });
      await add(box, "a-1", NEW);
      box.put({ conf: PRECIOUS[1] });
      return { method, args };
    },
  };
}

export const SCENARIOS: Scenario[] = [
  ...(hasNamespaces() ? ["scan", "overlay"] : ["scan"]).map((capture) =>
    overBase(
      `install by ${capture}`,
      (box) => Promise.resolve({ method: "install", args: [installer(box, "a-1"), { capture }] }),
    )
  ),
  ...hasNamespaces()
    ? [
      overBase("pure install", (box) =>
        Promise.resolve({ method: "install", args: [installer(box, "a-1"), { pure: true }] })),
    ]
    : [],
  {
    name: "upgrade",
    async prepare(box) {
      await box.root.install("a", { build: { a: box.recipe("a-1", OLD) } });
      withUsersFiles(box);
      return { method: "upgrade", args: [[], { build: { a: installer(box, "a-2") }, capture: "scan" }] };
    },
  },
  overBase("patch", async (box) => ({ method: "patch", args: [await buildPackage(box, "base-1", NEW)] })),
  overBase("diff", () => Promise.resolve({ method: "diff", args: ["base-1"] })),
  overBoth("remove", "a-1"),
  overBoth("undo"),
  overBase("adopt", async (box) => {
    await box.root.install([box.recipe("x-1", { x: "x" }), box.recipe("y-1", { y: "y" })]);
    await box.root.uninstall(["x", "y"]);
    return { method: "adopt", args: [] };
  }),
];
