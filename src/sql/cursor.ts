import { keyword, type Token, tokenize, tokens, unquote } from "./lexer.js";
import type { Syntax } from "./syntax.js";

/** The statement that a cursor shares with the cursors made from it. */
interface Lexed {
  readonly sql: string;
  readonly tokens: readonly Token[];
  /** Caches `keyword` for each token that has been looked at. */
  readonly keywords: (string | undefined)[];
}

/** An unquoted name, with its schema or database if it has one. */
export interface QualifiedName {
  readonly schema?: string;
  readonly name: string;
}

/** Words that may stand between a command and the name of its object, as in `DROP COLUMN IF EXISTS a`. */
const BEFORE_NAME = /^(IF|NOT|EXISTS|ONLY|TABLE|COLUMN)$/;

/**
 * Reads a range of a statement's tokens without a grammar. The database checks the statement, so the cursor never
 * reports a syntax error: past its end, it returns empty values.
 *
 * A "term" is one token, or a pair of brackets with everything inside. Methods that "consume" advance the cursor, and
 * the others leave it where it is.
 */
export class Cursor {
  readonly #lexed: Lexed;
  readonly #end: number;
  #at: number;

  /** Lexes `sql`, or only its first `limit` tokens. */
  static of(sql: string, syntax: Syntax, limit = Infinity): Cursor {
    if (limit === Infinity) return Cursor.over(sql, tokenize(sql, syntax));
    const head: Token[] = [];
    for (const token of tokens(sql, syntax)) if (head.push(token) === limit) break;
    return Cursor.over(sql, head);
  }

  /** Reads tokens that have already been lexed from `sql`. */
  static over(sql: string, tokens: readonly Token[]): Cursor {
    return new Cursor({ sql, tokens, keywords: new Array(tokens.length) }, 0, tokens.length);
  }

  private constructor(lexed: Lexed, start: number, end: number) {
    this.#lexed = lexed;
    this.#at = start;
    this.#end = end;
  }

  get done(): boolean {
    return this.#at >= this.#end;
  }

  /** The remaining tokens. */
  get rest(): readonly Token[] {
    return this.#lexed.tokens.slice(this.#at, this.#end);
  }

  /** The remaining tokens as keywords. */
  get words(): readonly string[] {
    return this.rest.map((_, ahead) => this.peek(ahead));
  }

  /** The whitespace and comments between the previous token and the next one. */
  get gap(): string {
    return this.#between(this.#at - 1, this.#at);
  }

  token(ahead = 0): Token | undefined {
    return this.#at + ahead < this.#end ? this.#lexed.tokens[this.#at + ahead] : undefined;
  }

  /** Returns an upcoming token as a keyword. Quoted names and literals give `""`. */
  peek(ahead = 0): string {
    const at = this.#at + ahead;
    if (at >= this.#end) return "";
    const { keywords, tokens } = this.#lexed;
    keywords[at] ??= keyword(tokens[at]);
    return keywords[at];
  }

  /** Returns a new cursor over part of the remaining tokens. Both offsets count from the current position. */
  slice(start = 0, end = Infinity): Cursor {
    return new Cursor(this.#lexed, this.#at + start, Math.min(this.#end, this.#at + end));
  }

  /** Returns a new cursor that starts after the first occurrence of a keyword, even one inside brackets. */
  after(word: string): Cursor | undefined {
    const at = this.words.indexOf(word);
    return at < 0 ? undefined : this.slice(at + 1);
  }

  /** Returns the name that follows a keyword, as written. It skips the `CONCURRENTLY` of `DROP INDEX CONCURRENTLY a`. */
  nameAfter(word: string): string | undefined {
    const rest = this.after(word);
    rest?.accept("CONCURRENTLY");
    return rest?.writtenName();
  }

  /**
   * Returns the remaining keywords as one line for a regular expression to match. Each quoted name and literal becomes
   * `?`, and a parenthesized group is reduced to its `)`.
   */
  outline(): string {
    let depth = 0;
    const outer = this.words.filter((word) => {
      depth += Number(word === "(") - Number(word === ")");
      return depth === 0;
    });
    return outer.map((word) => word || "?").join(" ");
  }

  /** Consumes these keywords if all of them come next. */
  accept(...words: readonly string[]): boolean {
    for (let ahead = 0; ahead < words.length; ahead++) if (this.peek(ahead) !== words[ahead]) return false;
    this.#at += words.length;
    return true;
  }

  /** Consumes and returns the first of these phrases that comes next. */
  choose<Phrase extends string>(phrases: readonly Phrase[]): Phrase | undefined {
    const next = this.peek();
    if (next === "") return undefined;
    for (const phrase of phrases) {
      if (phrase === next ? this.accept(next) : phrase.startsWith(next) && this.accept(...phrase.split(" ")))
        return phrase;
    }
    return undefined;
  }

  /** Consumes terms up to and including these keywords. If they never come, it consumes everything and returns false. */
  seek(...words: readonly string[]): boolean {
    for (; !this.done; this.#skipTerm()) if (this.accept(...words)) return true;
    return false;
  }

  /** Consumes one token and returns it as a keyword. */
  word(): string {
    const word = this.peek();
    this.#at++;
    return word;
  }

  /** Consumes a name and returns it unquoted, without its schema or database. */
  name(): string {
    const last = this.token(1)?.text === "." ? this.#nameParts().pop() : this.#take();
    return last ? unquote(last) : "";
  }

  /** Consumes a name and any words such as `IF EXISTS` before it, and returns its parts unquoted. */
  qualifiedName(): QualifiedName {
    this.#skipBeforeName();
    const parts = this.#nameParts().map(unquote);
    return { schema: parts.at(-2), name: parts.at(-1) ?? "" };
  }

  /** Consumes the same as `qualifiedName`, but returns the name as SQL, with its quotes. */
  writtenName(): string | undefined {
    this.#skipBeforeName();
    const parts = this.#nameParts().map(({ text }) => text);
    return parts.length > 0 ? parts.join(".") : undefined;
  }

  /** Consumes one term. */
  term(): Cursor {
    const start = this.#at;
    this.#skipTerm();
    return new Cursor(this.#lexed, start, this.#at);
  }

  /** Consumes a pair of parentheses and returns what is inside. */
  group(): Cursor {
    const start = this.#at;
    this.#skipTerm();
    return new Cursor(this.#lexed, start + 1, this.#at - 1);
  }

  /** Consumes terms until `stops` returns true. */
  until(stops: (cursor: Cursor) => boolean): Cursor {
    const start = this.#at;
    while (!this.done && !stops(this)) this.#skipTerm();
    return new Cursor(this.#lexed, start, this.#at);
  }

  /** Consumes at least one term, and stops before the next keyword that matches `stop`. */
  clause(stop: RegExp): Cursor {
    const start = this.#at;
    do this.#skipTerm();
    while (!this.done && !stop.test(this.peek()));
    return new Cursor(this.#lexed, start, this.#at);
  }

  /** Consumes everything and splits it at each separator outside brackets. Empty items are left out. */
  items(separator = ","): Cursor[] {
    const items: Cursor[] = [];
    for (; !this.done; this.#at++) {
      const start = this.#at;
      while (!this.done && this.#lexed.tokens[this.#at]?.text !== separator) this.#skipTerm();
      if (this.#at > start) items.push(new Cursor(this.#lexed, start, this.#at));
    }
    return items;
  }

  /** Consumes a parenthesized list, if one comes next, and returns its items. */
  list(): Cursor[] {
    return this.peek() === "(" ? this.group().items() : [];
  }

  /** Consumes a parenthesized list of names. Returns undefined if no list comes next. */
  names(): string[] | undefined {
    return this.peek() === "(" ? this.list().map((item) => item.name()) : undefined;
  }

  /** Returns the source text from the first of these tokens to the last, including comments between them. */
  text(tokens: readonly Token[] = this.rest): string {
    return this.#lexed.sql.slice(tokens[0]?.start ?? 0, tokens.at(-1)?.end ?? 0);
  }

  /** Returns the remaining source text, including the comments before and after it. */
  wholeText(): string {
    return this.#between(this.#at - 1, this.#end);
  }

  /** Returns the remaining text on one line, without comments or the markers of MySQL's versioned comments. */
  compact(): string {
    const { tokens } = this.#lexed;
    let text = this.token()?.text ?? "";
    for (let at = this.#at + 1; at < this.#end; at++) {
      const token = tokens[at] as Token;
      text += tokens[at - 1]?.end === token.start ? token.text : ` ${token.text}`;
    }
    return text;
  }

  #between(before: number, after: number): string {
    const { sql, tokens } = this.#lexed;
    return sql.slice(tokens[before]?.end, tokens[after]?.start);
  }

  #take(): Token | undefined {
    const token = this.token();
    this.#at++;
    return token;
  }

  #nameParts(): Token[] {
    const first = this.token();
    const parts = first ? [first] : [];
    for (this.#at++; this.token()?.text === "."; this.#at += 2) {
      const next = this.token(1);
      if (next) parts.push(next);
    }
    return parts;
  }

  #skipBeforeName(): void {
    while (BEFORE_NAME.test(this.peek())) this.#at++;
  }

  #skipTerm(): void {
    const { tokens } = this.#lexed;
    const text = tokens[this.#at]?.text;
    const last = text === "(" || text === "[" ? closerOf(tokens, this.#at) : this.#at;
    this.#at = Math.min(this.#end, last + 1);
  }
}

/** Returns the index of the token that closes the bracket at `open`, or `tokens.length` if none does. */
export function closerOf(tokens: readonly Token[], open: number): number {
  const isSquare = tokens[open]?.text === "[";
  const opener = isSquare ? "[" : "(";
  const closer = isSquare ? "]" : ")";
  for (let at = open, depth = 0; at < tokens.length; at++) {
    const text = tokens[at]?.text;
    if (text === opener) depth++;
    else if (text === closer && --depth === 0) return at;
  }
  return tokens.length;
}
