import { SchemaplanError } from "../util/errors.js";
import { trackBody } from "./bodies.js";
import { isVersioned, keyword, matchEnd, scan, type Token, tokens } from "./lexer.js";
import { locate, type Statement } from "./statement.js";
import type { Syntax } from "./syntax.js";

/** SQL text with LF line endings, and where it comes from. */
export interface Source {
  readonly text: string;
  readonly file: string;
  /** The line on which the text begins, when it is only part of its file. */
  readonly line?: number;
}

interface SplitOptions {
  /** The statement terminator to use instead of `;`, until a `DELIMITER` line changes it. */
  readonly delimiter?: string;
  /** Called for each comment. Text that only looks like one, inside a string or COPY data, is not reported. */
  readonly onComment?: (comment: Token, line: number) => void;
}

/** Splits a script as the database's native client would. Routine and trigger bodies need no `DELIMITER` lines. */
export function splitStatements(source: Source, syntax: Syntax, options: SplitOptions = {}): Statement[] {
  return [...new Splitter(source, syntax, options).statements()];
}

const DELIMITER_LINE = /DELIMITER[ \t]+(\S+)[^\n]*/iy;
const END_OF_ROWS = /^\\\.$/gm;

class Splitter {
  readonly #source: Source;
  readonly #syntax: Syntax;
  readonly #onComment: SplitOptions["onComment"];
  #delimiter: string;
  #nextDelimiter = -1;
  #at = 0;
  #line: number;
  #nextLineEnd: number;

  constructor(source: Source, syntax: Syntax, { delimiter = ";", onComment }: SplitOptions) {
    this.#source = source;
    this.#syntax = syntax;
    this.#onComment = onComment;
    this.#delimiter = delimiter;
    this.#line = source.line ?? 1;
    this.#nextLineEnd = source.text.indexOf("\n");
  }

  *statements(): Generator<Statement> {
    const { text, file } = this.#source;
    let comments: string[] = [];
    for (let token = this.#peek(); token; token = this.#peek()) {
      const { start } = token;
      const line = this.#lineAt(start);
      const commandEnd = this.#syntax.clientCommand && matchEnd(this.#syntax.clientCommand, text, start);
      if (this.#isComment(token)) {
        this.#take(token);
        comments.push(token.text);
      } else if (text.startsWith("--", start)) {
        // The MySQL server requires a space after `--`, but between statements its client does not.
        this.#at = matchEnd(/[^\n]*/y, text, start) ?? text.length;
        comments.push(text.slice(start, this.#at));
      } else if (commandEnd) {
        this.#at = commandEnd;
        yield { sql: text.slice(start, commandEnd).trim(), file, line, clientCommand: true };
      } else if (!this.#readDelimiterLine(start)) {
        this.#at = start;
        const { end, copiesIn } = this.#readStatement();
        const rows = copiesIn ? { rows: this.#readRows(line) } : {};
        if (end > start) yield { sql: text.slice(start, end), file, line, comments, ...rows };
        comments = [];
      }
    }
  }

  /** Advances past the terminator, and returns the offset where the statement's last token ends. */
  #readStatement(): { end: number; copiesIn: boolean } {
    const body = trackBody(this.#syntax);
    let end = this.#at;
    let copiesIn = false;
    let isTerminated = false;
    let [first, previous]: (string | undefined)[] = [];
    for (let token = this.#peek(); token; token = this.#peek()) {
      const cut = this.#customDelimiterIn(token);
      if (cut !== undefined) {
        this.#at = cut + this.#delimiter.length;
        return { end: cut > token.start ? cut : end, copiesIn };
      }
      this.#take(token);
      if (this.#isComment(token)) {
        // MySQL stores a comment at the end of a body as part of it.
        if (this.#syntax.needsDelimiter && body.hasBody && !isTerminated) end = token.end;
        continue;
      }

      const word = keyword(token);
      if (token.type !== "comment") body.feed(word);
      else for (const inner of tokens(token.text, this.#syntax)) body.feed(keyword(inner));
      isTerminated = word === ";";
      if (isTerminated) {
        if (this.#delimiter === ";" ? !body.isOpen : !body.hasBody) break;
        continue;
      }
      end = token.end;
      first ??= word;
      copiesIn ||= Boolean(this.#syntax.inlineRows) && first === "COPY" && previous === "FROM" && word === "STDIN";
      previous = word;
    }
    return { end, copiesIn };
  }

  /** Returns the offset of a delimiter other than `;` if it starts at this token or, as in `END$$`, inside it. */
  #customDelimiterIn(token: Token): number | undefined {
    if (this.#delimiter === ";") return undefined;
    if (this.#nextDelimiter < this.#at) {
      const found = this.#source.text.indexOf(this.#delimiter, this.#at);
      this.#nextDelimiter = found < 0 ? Infinity : found;
    }
    const isBare = token.type === "word" || token.type === "number";
    return this.#nextDelimiter < (isBare ? token.end : token.start + 1) ? this.#nextDelimiter : undefined;
  }

  #readDelimiterLine(start: number): boolean {
    DELIMITER_LINE.lastIndex = start;
    const [, delimiter] = DELIMITER_LINE.exec(this.#source.text) ?? [];
    if (delimiter === undefined) return false;
    this.#delimiter = delimiter.replace(/^(['"`])(.+)\1$/, "$2");
    this.#nextDelimiter = -1;
    this.#at = DELIMITER_LINE.lastIndex;
    return true;
  }

  #readRows(line: number): string {
    const { text, file } = this.#source;
    const start = text.indexOf("\n", this.#at) + 1 || text.length;
    END_OF_ROWS.lastIndex = start;
    const end = END_OF_ROWS.exec(text)?.index;
    if (end === undefined) {
      throw new SchemaplanError("INVALID_SQL", "The data of this COPY has no end marker.", {
        location: { file, line },
        hint: "End it with a line that contains only \\.",
      });
    }
    this.#at = END_OF_ROWS.lastIndex;
    return text.slice(start, end);
  }

  #peek(): Token | undefined {
    return scan(this.#source.text, this.#at, this.#syntax);
  }

  #take(token: Token): void {
    if (token.unclosed) {
      const what = { comment: "comment", name: "quoted name" }[token.type as string] ?? "string";
      throw new SchemaplanError("INVALID_SQL", `This ${what} is never closed.`, {
        location: locate({ sql: token.text, file: this.#source.file, line: this.#lineAt(token.start) }),
        hint: what === "comment" ? "Close it with */." : "Close it, or look for a stray quote before it.",
      });
    }
    if (this.#isComment(token)) this.#onComment?.(token, this.#lineAt(token.start));
    this.#at = token.end;
  }

  #isComment(token: Token): boolean {
    return token.type === "comment" && !isVersioned(token, this.#syntax);
  }

  /** Returns the line of an offset. It counts incrementally, so offsets must never decrease between calls. */
  #lineAt(offset: number): number {
    while (this.#nextLineEnd >= 0 && this.#nextLineEnd < offset) {
      this.#line++;
      this.#nextLineEnd = this.#source.text.indexOf("\n", this.#nextLineEnd + 1);
    }
    return this.#line;
  }
}
