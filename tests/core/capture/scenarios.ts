import type { Options, Recipe } from "../../../mod.ts";
import type { Files } from "../../support/sandbox.ts";

/** An install, and what any way of capturing it must find. Scripts start in the prefix. */
export interface Scenario {
  /** Files that lie in the root unowned. */
  lying?: Files;
  /** The scripts of packages that are installed first. */
  earlier?: Record<string, string>;
  /** The script of `new-2`. */
  script: string;
  recipe?: Partial<Recipe>;
  options?(root: string): Options;
  /** Its paths, where a folder's ends in `/`. */
  paths: string[];
  /** Some of the root's files afterwards. Undefined is absent. */
  files?: Record<string, string | undefined>;
  warning?: RegExp;
  /** Paths that may differ from before once `new-2` is removed. */
  leaves?: RegExp;
}

export const SCENARIOS: Record<string, Scenario> = {
  "files, modes and symlinks": {
    script: "mkdir -m 750 d; echo a >d/a; chmod 4711 d/a; ln -s d/a near; ln -s /nowhere far; : >empty",
    paths: ["d/", "d/a", "empty", "far", "near"],
    files: { "d/a": "a\n", far: "-> /nowhere" },
  },
  "a deleted file and a deleted folder": {
    lying: { gone: "1", "tree/deep/leaf": "2" },
    script: "rm -r gone tree; echo >kept",
    paths: ["kept"],
    files: { gone: "1", "tree/deep/leaf": "2" },
    warning: /deleted .*gone \(unowned\)/,
  },
  "a folder that is removed and made again": {
    earlier: { "old-1": "mkdir -p d/sub; echo old >d/a; echo old >d/b; echo old >d/sub/c" },
    script: "rm -r d; mkdir -p d/sub; echo new >d/a",
    paths: ["d/", "d/a"],
    files: { "d/a": "new\n", "d/b": "old\n", "d/sub/c": "old\n" },
    warning: /deleted .*d\/sub\/c \(old-1\)/,
  },
  "a folder that is renamed": {
    lying: { "from/a": "a" },
    script: "mv from to",
    paths: ["to/", "to/a"],
    files: { "from/a": "a", "to/a": "a" },
    warning: /deleted from /,
  },
  "a file that becomes a folder": {
    earlier: { "old-1": "echo old >x" },
    script: "rm x; mkdir x; echo new >x/in",
    paths: ["x/", "x/in"],
    files: { "x/in": "new\n" },
  },
  "a folder that becomes a file": {
    earlier: { "old-1": "mkdir -p x/deep; echo old >x/deep/in" },
    script: "rm -r x; echo new >x",
    paths: ["x"],
    files: { x: "new\n" },
  },
  "a symlink that becomes a folder": {
    lying: { "real/a": "real", lib: "-> real" },
    script: "rm lib; mkdir lib; echo new >lib/a",
    paths: ["lib/", "lib/a"],
    files: { "real/a": "real", "lib/a": "new\n" },
  },
  "a write through a symlink to a folder": {
    lying: { "real/": "", lib: "-> real" },
    script: "echo new >lib/a",
    paths: ["real/", "real/a"],
    files: { lib: "-> real" },
  },
  "hard links": {
    script: "echo same >a; ln a b; mkdir d; ln a d/c; echo same >apart",
    paths: ["a", "apart", "b", "d/", "d/c"],
  },
  "a hard link to an earlier file": {
    earlier: { "old-1": "echo old >a" },
    script: "ln a b",
    paths: ["a", "b"],
  },
  "one of two hard links that is replaced": {
    earlier: { "old-1": "echo old >a; ln a b" },
    script: "rm a; echo new >a",
    paths: ["a"],
    files: { a: "new\n", b: "old\n" },
  },
  "empty and read-only folders": {
    script: "mkdir -p empty/inner shut/deep; echo a >shut/deep/a; chmod 444 shut/deep/a; chmod 555 shut/deep shut",
    paths: ["empty/", "empty/inner/", "shut/", "shut/deep/", "shut/deep/a"],
  },
  "a read-only folder that is opened for a moment": {
    earlier: { "old-1": "mkdir shut; echo a >shut/a; chmod 555 shut" },
    script: "chmod u+w shut; echo b >shut/b; chmod u-w shut",
    paths: ["shut/", "shut/b"],
  },
  "the same bytes, which the installer would skip": {
    earlier: { "old-1": "install -d a/deep/share; echo same >a/deep/share/data" },
    recipe: { make: "echo same >data; echo other >unused" },
    script: 'install -d a/deep/share; install -C -m 644 "$SRCDIR/data" a/deep/share/data',
    paths: ["a/", "a/deep/", "a/deep/share/", "a/deep/share/data"],
    files: { "a/deep/share/data": "same\n" },
  },
  "the same bytes, written again": {
    earlier: { "old-1": "echo same >a; echo same >b; touch -t 200101010000 a b" },
    script: "cat b >/dev/null; echo same >a; touch -t 200101010000 a",
    paths: ["a"],
  },
  "unowned files that are overwritten, appended to and given a mode": {
    lying: { over: "mine", grown: "mine", moded: "mine", untouched: "mine" },
    script: "printf ours >over; printf + >>grown; chmod 600 moded",
    paths: ["grown", "moded", "over"],
    files: { over: "ours", grown: "mine+" },
    warning: /^new-2 is not cached, because its build read your file grown$/,
  },
  "a file that is made and removed again": {
    lying: { "d/a": "a" },
    script: "echo >d/temp; rm d/temp; echo >kept",
    paths: ["kept"],
  },
  "an upgrade whose installer skips what exists": {
    earlier: { "new-1": "mkdir d empty was; echo 1 >d/a; echo 1 >d/dropped; echo 1 >was/a" },
    script: "mkdir -p d empty; [ -e d/a ] || echo 2 >d/a",
    paths: ["d/", "d/a", "empty/"],
    files: { "d/a": "2\n", "d/dropped": undefined, "was/a": undefined },
    leaves: /./,
  },
  "an upgrade in a read-only folder": {
    earlier: { "new-1": "mkdir d; echo 1 >d/a; chmod 555 d" },
    script: "mkdir -p d; echo 2 >d/b; chmod 555 d",
    paths: ["d/", "d/b"],
    files: { "d/a": undefined, "d/b": "2\n" },
    leaves: /./,
  },
  "a shared file": {
    earlier: { "old-1": "echo old >>index" },
    script: "echo new >>index",
    recipe: { shared: ["index"] },
    paths: ["index"],
    files: { index: "old\nnew\n" },
  },
  "ignored paths": {
    lying: { "var/log/old": "old", note: "old" },
    script: "echo new >var/log/new; echo new >note; mkdir -p var/cache/x; echo new >var/cache/x/y; echo >var/kept",
    options: () => ({ ign: { var: { log: true, cache: true }, note: true } }),
    paths: ["var/", "var/kept"],
    files: { "var/log/old": "old", "var/log/new": "new\n", "var/cache/x/y": "new\n", note: "new\n" },
    leaves: /^(note|var\/(log|cache))/,
  },
  "RS_HOME inside the root": {
    script: 'echo >"$SRCDIR/by-product"; echo >a',
    options: (root) => ({ home: `${root}/home` }),
    paths: ["a"],
    leaves: /^home/,
  },
  "build folders inside the root": {
    script: 'echo >"$SRCDIR/by-product"; echo >a',
    options: (root) => ({ compileIn: `${root}/work/in` }),
    paths: ["a"],
    leaves: /^work/,
  },
  "a prefix outside the root, by DESTDIR": {
    script: 'echo "$PREFIX" >where',
    options: () => ({ prefix: "/opt/rs-test" }),
    paths: ["opt/", "opt/rs-test/", "opt/rs-test/where"],
    files: { "opt/rs-test/where": "/opt/rs-test\n" },
  },
};
