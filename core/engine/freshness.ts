import type { BuildContext } from "../context.ts";
import type { Build, Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { findChange, findDependencyChange } from "../observe/check.ts";
import { type Observations, ObservationStore, parseObservations } from "../observe/observations.ts";
import { RootView, type Sight } from "../observe/root_view.ts";
import { SystemView } from "../observe/system_view.ts";
import { canRun } from "../toolchain/triplet.ts";
import type { Blueprint } from "./blueprint.ts";
import { describeRecipeChange, isSameRecipe, type Keys } from "./keys.ts";

/** An earlier build, wherever it is kept. */
export type Earlier = Pick<Package, "oid" | "name"> & Partial<Pick<Package, "installed" | "batch">> & {
  build: Build;
  observations?: string;
};

/** Which of the root's packages a build is to be judged against. */
export interface Perspective {
  /** Packages that it would not see, beyond its own versions. */
  hides?(pkg: Package): boolean;
  /** A difference that other builds of the same command may yet explain. */
  excuses?(sight: Sight): boolean;
}

/** Decides whether earlier builds still equal a fresh one, for the length of one command. */
export class Freshness implements Disposable {
  readonly system: SystemView;
  readonly observations: ObservationStore;
  readonly #parsed = new Map<string, Observations | undefined>();

  constructor(readonly context: BuildContext, readonly store: Store) {
    this.system = new SystemView(context.layout);
    this.observations = new ObservationStore(context.layout);
  }

  /** The root as a build of a name sees it. */
  view(name: string, hides?: Perspective["hides"]): RootView {
    return new RootView(this.store, this.system, (pkg) => pkg.name === name || !!hides?.(pkg));
  }

  /** What a build consulted, unless that is lost. */
  read({ build, observations }: Pick<Earlier, "build" | "observations">): Observations | undefined {
    if (build.observed === undefined) return;
    return this.#parsed.getOrInsertComputed(
      build.observed,
      () => parseObservations(observations ?? this.observations.get(build.observed)),
    );
  }

  /** Why an earlier build cannot stand in for one under these keys, leaving aside its dependencies. */
  async findObstacle(
    earlier: Earlier,
    blueprint: Blueprint,
    keys: Keys,
    perspective: Perspective = {},
  ): Promise<string | undefined> {
    const { build } = earlier;
    const { test, layout, target } = this.context;
    if (keys.key === undefined) return "its steps are closures, whose inputs rs cannot see";
    if (build.unrepeatable) return build.unrepeatable;
    if (!isSameRecipe(build, keys)) return describeRecipeChange(build, keys) ?? "its recipe may have changed";
    if (![keys.key, keys.released?.key].includes(build.key)) {
      return "the prefix, the platform or the build flags have changed";
    }
    if (test && !build.tested && canRun(target)) return "it has not been tested";
    if (!build.relocatable && build.root !== layout.root) return `its files hold the path ${build.root}`;
    return await this.findChangedInput(earlier, blueprint.folder, perspective);
  }

  /** How what a build consulted has changed, if it has. A build of the first release is taken at its key's word. */
  async findChangedInput(
    earlier: Earlier,
    folder?: string,
    perspective: Perspective = {},
    check = findChange,
  ): Promise<string | undefined> {
    if (earlier.build.observed === undefined) return;
    const observations = this.read(earlier);
    if (!observations) return "the record of what it consulted is lost";
    // What came in the same command as an installed package was weighed then.
    const excuses = (sight: Sight): boolean =>
      perspective.excuses?.(sight) ??
        (!!earlier.installed && sight.owner?.batch !== undefined && sight.owner.batch === earlier.batch);
    const passEnv = this.context.queue && earlier.build.remote?.passEnv;
    const view = this.view(earlier.name, perspective.hides);
    return await check(observations, {
      view,
      salt: earlier.oid,
      folder,
      excuses,
      isArriving: !earlier.installed,
      passEnv,
    });
  }

  /** Which file of its runtime dependencies that a build read has changed, if one has. Those have to be installed. */
  findChangedDependencyFile(earlier: Earlier): string | undefined {
    const observations = this.read(earlier);
    const path = observations && findDependencyChange(observations, this.view(earlier.name));
    return path && `${path} of its dependencies has changed`;
  }

  [Symbol.dispose](): void {
    this.system[Symbol.dispose]();
  }
}
