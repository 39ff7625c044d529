import { RsError } from "../error.ts";
import SCRIPT from "./dialogue.pl" with { type: "text" };

/** Answers for a program that asks questions. */
export interface Dialogue {
  /** Each question is a Perl regular expression; each answer is sent as it is. */
  talk: [question: string, answer: string][];
  /** Answer whichever question fits once the program falls silent, instead of each in turn. */
  anyOrder: boolean;
  /** With `anyOrder`: an answer may be given more than once. */
  reuse: boolean;
  /** Seconds: how long each question may take to come or, with `anyOrder`, how long one that nothing fits may wait. */
  timeout: number;
}

/** A command line that runs `argv` on a pseudo-terminal, and answers its questions. */
export function withDialogue(argv: string[], { talk, anyOrder, reuse, timeout }: Dialogue): string[] {
  if (Deno.build.os !== "linux") throw new RsError("unsupported", "scripted answers need Linux's pseudo-terminals");
  const settings = [Number(anyOrder), Number(reuse), timeout, talk.length].map(String);
  // -t makes perl ignore the build's PERL5OPT, and -X silences the warnings that come with it.
  // The script goes as text, since a confined build may not be able to read its file.
  return ["perl", "-t", "-X", "-C0", "-e", SCRIPT, "--", ...settings, ...talk.flat(), ...argv];
}
