/** The lexical rules of one dialect: all that the lexer and the splitter know about it. */
export interface Syntax {
  /** Opening to closing character. The first pair is the one that we write. */
  readonly identifierQuotes: Readonly<Record<string, string>>;
  readonly stringQuotes: string;
  /** Where a backslash escapes: in every string, or only in `E'…'`. */
  readonly backslashEscapes?: "always" | "prefixed";
  readonly dollarQuotes?: boolean;
  /** Parameters are `$1`, and not `?`. */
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
  /** Which statements may hold semicolons of their own. */
  readonly bodies: "atomic" | "compound" | "trigger";
  /** Whether the native client needs `DELIMITER` lines around such a statement. */
  readonly needsDelimiter?: boolean;
  /** Matches the leading words, in upper case, of statements that cannot run in a transaction. */
  readonly outsideTransaction: RegExp;
  /** Matches planned settings that do nothing inside a transaction. */
  readonly voidInTransaction?: RegExp;
}
