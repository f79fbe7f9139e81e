// Finds the end of a routine or trigger body, whose semicolons do not end the statement.

import type { Syntax } from "./syntax.js";

/** Follows one statement token by token, to tell the semicolons inside it from the one that ends it. */
interface BodyTracker {
  /** Takes the next token, as `keyword` returns it. */
  feed(word: string): void;
  /** Whether the statement is of a kind that has a body at all. */
  readonly hasBody: boolean;
  /** Whether a semicolon at this point belongs to the body. */
  readonly isOpen: boolean;
}

export function trackBody({ bodies }: Syntax): BodyTracker {
  return new TRACKERS[bodies]();
}

/** Enough tokens for the longest start of a statement with a body, which is one with a DEFINER clause. */
const LONGEST_OPENING = 24;

/** Decides from a statement's first words whether it can have a body, and passes on the tokens only if it can. */
abstract class Tracker implements BodyTracker {
  hasBody = false;
  abstract readonly isOpen: boolean;
  protected abstract readonly opening: RegExp;
  protected previous = "";
  protected parentheses = 0;
  /** The words so far. Undefined once it is known whether there is a body. */
  #head: string[] | undefined = [];

  protected abstract follow(word: string): void;

  feed(word: string): void {
    if (this.#head) {
      this.#head.push(word || "?");
      this.hasBody = this.opening.test(this.#head.join(" "));
      const mayYetMatch = this.#head.length <= LONGEST_OPENING && /^(CREATE|ALTER|BEGIN)$/.test(this.#head[0] ?? "");
      if (this.hasBody || !mayYetMatch) this.#head = undefined;
    }
    if (this.hasBody) {
      this.parentheses += Number(word === "(") - Number(word === ")");
      this.follow(word);
    }
    this.previous = word;
  }
}

/** PostgreSQL: `BEGIN ATOMIC …; END`, and a rule's `(…; …)`. */
class AtomicTracker extends Tracker {
  protected readonly opening = /^CREATE (OR REPLACE )?(FUNCTION|PROCEDURE|RULE)$/;
  #inBody = false;

  get isOpen(): boolean {
    return this.#inBody || this.parentheses > 0;
  }

  protected follow(word: string): void {
    if (word === "ATOMIC" && this.previous === "BEGIN" && this.parentheses === 0) this.#inBody = true;
    // The END of a CASE never follows a semicolon.
    if (word === "END" && (this.previous === ";" || this.previous === "ATOMIC")) this.#inBody = false;
  }
}

/** SQLite: a trigger runs to `; END`. */
class TriggerTracker extends Tracker {
  protected readonly opening = /^CREATE (TEMP |TEMPORARY )?TRIGGER$/;
  isOpen = false;

  protected follow(word: string): void {
    if (word === "BEGIN") this.isOpen = true;
    if (word === "END" && this.previous === ";") this.isOpen = false;
  }
}

/**
 * Tokens that are followed by a value or a name. `begin` and `end` are valid column names, and `IF` is also a function.
 */
const BEFORE_OPERAND = new Set([
  ...".@,(=<>+-*/|&!",
  ..."SELECT SET DECLARE WHERE AND OR NOT BY ON AS INTO FROM JOIN UPDATE TABLE COLUMN RETURN".split(" "),
  ..."WHEN IF ELSEIF WHILE UNTIL BETWEEN DISTINCT DEFAULT HAVING CALL".split(" "),
]);
/** Tokens that follow `begin` only when it is a name. */
const AFTER_OPERAND = /^([^\w(]|FROM|ELSE|IS)$/;

const DEFINER = String.raw`DEFINER = [^()]*?(\( \) )?`;
const STORED_PROGRAM = `(CREATE|ALTER) (OR REPLACE )?(${DEFINER})?(AGGREGATE )?(PROCEDURE|FUNCTION|TRIGGER|EVENT)`;
/** MariaDB also runs a compound statement outside any program. */
const COMPOUND_OPENING = new RegExp(`^(${STORED_PROGRAM}|BEGIN NOT|IF|CASE|WHILE|LOOP|REPEAT|FOR)$`);

/** MySQL: tracks nested `BEGIN`, `IF`, `CASE` and loop blocks, so that a script needs no `DELIMITER` lines. */
class CompoundTracker extends Tracker {
  protected readonly opening = COMPOUND_OPENING;
  /** The word that began each open block, the innermost last. */
  readonly #blocks: string[] = [];
  /**
   * The block depth of an undecided `IF`. It opens a block if `THEN` follows, and is otherwise `IF()` or `IF EXISTS`.
   */
  #pendingIf: number | undefined;
  #beforePrevious = "";

  get isOpen(): boolean {
    return this.#blocks.length > 0;
  }

  protected follow(word: string): void {
    if (this.#previousOpens(word)) this.#blocks.push(this.previous);
    const isName = this.previous === "." || this.previous === "@";
    if (this.parentheses <= 0 && !isName) {
      this.#followKeyword(word);
      if (word === "BEGIN" || (this.#pendingIf ?? 0) > this.#blocks.length) this.#pendingIf = undefined;
    }
    this.#beforePrevious = this.previous;
  }

  /** Whether the previous word, `REPEAT` or `BEGIN`, opened a block. Only the word after it can tell. */
  #previousOpens(word: string): boolean {
    const before = this.#beforePrevious;
    if (this.previous === "REPEAT") return word !== "(" && before !== "END" && before !== ".";
    return this.previous === "BEGIN" && !BEFORE_OPERAND.has(before) && !AFTER_OPERAND.test(word);
  }

  #followKeyword(word: string): void {
    const blocks = this.#blocks;
    const atPendingIf = this.#pendingIf === blocks.length;
    if (word === "THEN" && atPendingIf) {
      blocks.push("IF");
      this.#pendingIf = undefined;
    } else if (word === ";") {
      this.#pendingIf = undefined;
    } else if (this.previous === "END") {
      // This word names the block that END closed. The END of a REPEAT follows its condition, so it was mistaken for a
      // column name and its block is still open.
      if (word === "REPEAT") blocks.pop();
    } else if (word === "END") {
      if (this.#endCloses()) blocks.pop();
    } else if (word === "CASE" || word === "LOOP" || word === "WHILE") {
      blocks.push(word);
    } else if (word === "IN" && this.#beforePrevious === "FOR") {
      blocks.push("FOR");
    } else if (word === "IF" && !BEFORE_OPERAND.has(this.previous)) {
      this.#pendingIf ??= blocks.length;
    } else if (word === "WHEN" && atPendingIf) {
      this.#pendingIf = undefined;
    }
  }

  /** Whether an `END` here closes a block, as opposed to being a column named `end`. */
  #endCloses(): boolean {
    const { previous } = this;
    const innermost = this.#blocks.at(-1);
    if (previous === ";") return true;
    if (innermost === "BEGIN") return previous === "BEGIN";
    return innermost === "CASE" && !BEFORE_OPERAND.has(previous) && previous !== "THEN" && previous !== "ELSE";
  }
}

const TRACKERS: Record<Syntax["bodies"], new () => BodyTracker> = {
  atomic: AtomicTracker,
  trigger: TriggerTracker,
  compound: CompoundTracker,
};
