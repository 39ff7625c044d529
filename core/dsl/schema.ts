import { z } from "npm:zod@4.6.7";
import { RsError } from "../error.ts";
import { redactUrl } from "../secrets.ts";
import { nearest } from "../suggest.ts";
import type { Entry } from "./types.ts";

export { z };

const text = z.string("must be text").refine((value) => !value.includes("\0"), "must not hold a NUL character");
const word = text.refine((value) => value !== "", "must not be empty");
const words = z.array(word, "must be a list of text");
const inside = word.refine((path) => !/^\/|(^|\/)\.\.(\/|$)/.test(path), "must be a relative path without ..");
const isHook = (value: unknown): boolean => value === false || ["string", "function"].includes(typeof value);
const isList = (value: unknown): boolean => Array.isArray(value) && value.every((item) => typeof item === "string");
const hook = z.custom(isHook, "must be a script, a function or false");
const step = z.custom(
  (value) => isHook(value) || isList(value),
  "must be a list of arguments, a script, a function or false",
);
const url = word.refine(
  (value) => !/^[a-z][\w+.-]*:/i.test(value) || /^(https?|file):/.test(value) && URL.canParse(redactUrl(value)),
  "must be an http, https or file URL",
);

const DOWNLOAD = z.strictObject({
  url: z.union([url, z.array(url).min(1, "must not be empty")], "must be a URL or a list of them"),
  sha256: z.string("must be 64 hex digits").regex(/^[0-9a-f]{64}$/i, "must be 64 hex digits"),
}, "must be a path or { url, sha256 }");

const SOURCE = z.strictObject({
  ...DOWNLOAD.shape,
  into: inside,
  file: word,
  git: word,
  ref: word,
  dir: word,
}, "must be { url, sha256 }, { file }, { git, ref } or { dir }").partial()
  .refine(
    ({ url, file, git, dir }) => [url, file, git, dir].filter(Boolean).length === 1,
    "must have one of url, file, git and dir",
  )
  .refine(({ ref, git }) => !ref || git, "can have a ref only with git")
  .refine(({ sha256, url, file }) => !sha256 || url || file, "can have a sha256 only with url or file");

/** A union would only say that neither form fits, so the value's own type picks the one whose complaint counts. */
function choose(pick: (value: unknown) => z.ZodType): z.ZodType {
  return z.unknown().superRefine((value, context) => {
    for (const issue of pick(value).safeParse(value).error?.issues ?? []) context.addIssue({ ...issue });
  });
}

const patchPath = word.refine((value) => !/^https?:/.test(value), "is a URL, so it must be { url, sha256 }");
const isRecipeLike = (value: unknown): boolean => Object(value) === value && !Array.isArray(value);
const dependency = z.custom(isRecipeLike, "must be a request or a recipe");
const dependencies = z.array(
  choose((it) => typeof it === "string" ? word : dependency),
  "must be a list of requests and recipes",
);

const talk = z.array(z.tuple([z.union([text, z.instanceof(RegExp)]), text]));
const answers = z.union([
  talk,
  z.strictObject({
    talk,
    anyOrder: z.boolean().optional(),
    reuse: z.boolean().optional(),
    timeout: z.number().positive().optional(),
  }),
], "must be a list of [question, answer], or { talk, anyOrder, reuse, timeout }");
const ANSWERS = z.strictObject(
  { configure: answers, make: answers, makeInstall: answers, test: answers },
  "must be a table by step",
).partial();

const ENTRY = z.strictObject(
  {
    name: word,
    version: z.string("must be text in quotes, since the number 1.10 is 1.1"),
    description: text,
    homepage: text,
    license: text,
    source: choose((it) => Array.isArray(it) ? z.array(SOURCE).min(1, "must not be empty") : SOURCE),
    patches: z.array(choose((it) => typeof it === "string" ? patchPath : DOWNLOAD), "must be a list of patches"),
    depends: dependencies,
    buildDepends: dependencies,
    style: z.enum(
      ["autotools", "cmake", "meson", "make", "perl", "python", "npm"],
      "must be autotools, cmake, meson, make, perl, python or npm",
    ),
    env: z.record(z.string().regex(/^[^=\0]+$/), text, "must be a table of variables"),
    pure: z.boolean("must be true or false"),
    passEnv: words,
    config: z.array(inside, "must be a list of paths"),
    subdir: inside,
    separateBuild: z.boolean("must be true or false"),
    shared: z.array(inside, "must be a list of paths"),
    answers: ANSWERS,
    preConfigure: hook,
    configure: step,
    postConfigure: hook,
    make: step,
    postMake: hook,
    makeInstall: step,
    postMakeInstall: hook,
    test: hook,
  } satisfies Record<keyof Entry, z.ZodType>,
  "must be a table of recipe keys",
).partial();

/** Checks a recipe or cookbook entry. `where` names its file, for the error. */
export function checkEntry(value: unknown, where: string): asserts value is Entry {
  const issues = ENTRY.safeParse(value).error?.issues ?? [];
  // A misspelt key is the likely cause of any other complaint.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  if (!issue) return;
  if (issue.code !== "unrecognized_keys") {
    throw new RsError("bad-input", `${where}: ${issue.path.join(".") || "the recipe"} ${issue.message}`);
  }
  const table = { source: SOURCE, patches: DOWNLOAD, answers: ANSWERS }[String(issue.path[0])] ?? ENTRY;
  const valid = Object.keys(table.shape);
  const [key] = issue.keys;
  const match = nearest(key, valid) ?? valid.find((name) => name.toLowerCase().includes(key.toLowerCase().slice(0, 6)));
  throw new RsError(
    "bad-input",
    `${where}: unknown key "${[...issue.path, key].join(".")}"${match ? `; did you mean "${match}"?` : ""}`,
    {
      hint: match ? undefined : `The keys are ${valid.join(", ")}.`,
    },
  );
}
