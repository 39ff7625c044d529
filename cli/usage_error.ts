/** A command line that cannot be understood: exit status 2. */
export class UsageError extends Error {
  override name = "UsageError";
  /** What to type instead. */
  readonly hint?: string;

  constructor(message: string, hint?: string) {
    super(message);
    this.hint = hint;
  }
}
