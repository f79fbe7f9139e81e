/** The lexical rules of one dialect. The lexer and the splitter know nothing else about it. */
export interface Syntax {
  /** Maps each opening quote to its closing quote. Generated SQL uses the first pair. */
  readonly identifierQuotes: Readonly<Record<string, string>>;
  readonly stringQuotes: string;
  /** Whether a backslash is an escape in every string, or only in `E'…'`. */
  readonly backslashEscapes?: "always" | "prefixed";
  readonly dollarQuotes?: boolean;
  /** Placeholders are written `$1` rather than `?`. */
  readonly numberedParameters?: boolean;
  readonly nestedComments?: boolean;
  /** A bare name may begin with a digit, as `2fa` does. */
  readonly digitNames?: boolean;
  /** Matches a comment to the end of its line. Sticky. */
  readonly lineComment: RegExp;
  /** Comments that open with `/*!` hold SQL for the server. */
  readonly versionedComments?: boolean;
  /** Matches a line that the native client reads itself, such as `\connect`. Sticky. */
  readonly clientCommand?: RegExp;
  /** `COPY … FROM stdin` is followed by rows. */
  readonly inlineRows?: boolean;
  /** Selects the rules for statements that contain semicolons. See `bodies.ts`. */
  readonly bodies: "atomic" | "compound" | "trigger";
  /** Whether the native client needs `DELIMITER` lines around such a statement. */
  readonly needsDelimiter?: boolean;
  /** Matches the leading keywords of statements that cannot run in a transaction. */
  readonly outsideTransaction: RegExp;
  /** Matches planned settings that have no effect inside a transaction. */
  readonly ignoredInTransaction?: RegExp;
}
