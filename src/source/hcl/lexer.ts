import { matchEnd } from "../../sql/lexer.js";
import { hclError, type Position } from "./syntax.js";

export interface Token {
  readonly type: "word" | "number" | "string" | "symbol" | "newline" | "end";
  /** Empty for a string. */
  readonly text: string;
  /** For a string or heredoc: its literal text, alternating with the tokens of each `${…}`. */
  readonly parts?: readonly Part[];
  readonly position: Position;
}

type Part = string | Token[];

const BLANK = /(?:[ \t\r]+|(?:#|\/\/)[^\n]*|\/\*[\s\S]*?\*\/)*/y;
const PLAIN: readonly (readonly [Token["type"], RegExp])[] = [
  ["word", /[\p{ID_Start}_][\p{ID_Continue}-]*/uy],
  ["newline", /\n/y],
  ["number", /\d+(?:\.\d+)?(?:[eE][-+]?\d+)?/y],
  ["symbol", /[=!<>]=|=>|&&|\|\||[-+*%=<>!?:.,()[\]{}~]|\/(?!\*)/y],
];
const HEREDOC = /<<(-?)([\p{ID_Start}_][\p{ID_Continue}-]*)[ \t]*\n/uy;
const TEXT = /[^"\\$%\n]+|[\s\S]/y;
const ESCAPE = /\\(?:([nrt"\\])|u([\da-fA-F]{4})|U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4}))/y;
const ESCAPED: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t" };
export const MAX_DEPTH = 200;

/** Splits HCL with LF line endings into tokens. The last token is always `end`. */
export function tokenize(text: string, file: string): Token[] {
  return new Lexer(text, file).tokens(0);
}

class Lexer {
  readonly #text: string;
  #position: Position;
  #at = 0;
  #nextLineEnd: number;

  constructor(text: string, file: string) {
    this.#text = text;
    this.#position = { file, line: 1 };
    this.#nextLineEnd = text.indexOf("\n");
  }

  /** Reads to the end of the text or, inside `depth` interpolations, to the `}` that closes the innermost. */
  tokens(depth: number): Token[] {
    const opened = this.#here();
    if (depth > MAX_DEPTH) throw hclError("This is nested too deeply.", opened);
    const tokens: Token[] = [];
    for (let braces = 0; ; ) {
      const token = this.#next(depth);
      if (token.type === "end" && depth > 0) throw hclError("This ${ is never closed.", opened, "Write $${ for text.");
      braces += Number(token.text === "{") - Number(token.text === "}");
      if (token.type === "end" || (depth > 0 && braces < 0)) return [...tokens, { ...token, type: "end" }];
      tokens.push(token);
    }
  }

  #next(depth: number): Token {
    this.#take(BLANK);
    const position = this.#here();
    if (this.#at === this.#text.length) return { type: "end", text: "", position };
    if (this.#skip('"')) return { type: "string", text: "", parts: this.#template(depth, /"/y, true), position };
    const [, indented, marker] = this.#take(HEREDOC) ?? [];
    if (marker) {
      const parts = this.#template(depth, new RegExp(`(?<=\\n)[ \\t]*${marker}[ \\t]*(?=\\n|$)`, "y"), false, position);
      return { type: "string", text: "", parts: indented ? unindent(parts) : parts, position };
    }
    for (const [type, pattern] of PLAIN) {
      const start = this.#at;
      this.#at = matchEnd(pattern, this.#text, start) ?? start;
      if (this.#at > start) return { type, text: this.#text.slice(start, this.#at), position };
    }
    if (this.#skip("/*")) throw hclError("This comment is never closed.", position, "Close it with */.");
    const char = String.fromCodePoint(this.#text.codePointAt(this.#at) ?? 0);
    throw hclError(
      `${JSON.stringify(char)} is not a valid character in HCL.`,
      position,
      'Text goes in "double quotes".',
    );
  }

  #template(depth: number, closer: RegExp, quoted: boolean, opened = this.#here()): Part[] {
    const parts: Part[] = [];
    let text = "";
    while (!this.#take(closer)) {
      const char = this.#text[this.#at];
      if (char === undefined || (quoted && char === "\n")) {
        const hint = quoted ? 'Close it with " on the same line.' : "End it with a line that holds only its marker.";
        throw hclError(`This ${quoted ? "string" : "heredoc"} is never closed.`, opened, hint);
      }
      if (this.#skip("$${") || this.#skip("%%{")) text += `${char}{`;
      else if (this.#skip("%{"))
        throw hclError("%{…} directives are not supported.", this.#here(), "Write %%{ for text.");
      else if (quoted && char === "\\") text += this.#escape();
      else if (this.#skip("${")) {
        parts.push(this.#skip("~") ? text.trimEnd() : text);
        const tokens = this.tokens(depth + 1);
        if (tokens.at(-2)?.text === "~") {
          tokens.splice(-2, 1);
          this.#take(/\s*/y);
        }
        parts.push(tokens);
        text = "";
      } else text += this.#take(TEXT)?.[0];
    }
    return [...parts, text];
  }

  #escape(): string {
    const [found, letter, short, long] = this.#take(ESCAPE) ?? [];
    if (!found)
      throw hclError(
        "This backslash does not start a valid escape sequence.",
        this.#here(),
        "Write \\\\ for a backslash.",
      );
    return letter ? (ESCAPED[letter] ?? letter) : String.fromCodePoint(Number.parseInt(short ?? long ?? "", 16));
  }

  #skip(text: string): boolean {
    const found = this.#text.startsWith(text, this.#at);
    if (found) this.#at += text.length;
    return found;
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.#text);
    if (found) this.#at = pattern.lastIndex;
    return found;
  }

  #here(): Position {
    while (this.#nextLineEnd >= 0 && this.#nextLineEnd < this.#at) {
      this.#position = { file: this.#position.file, line: this.#position.line + 1 };
      this.#nextLineEnd = this.#text.indexOf("\n", this.#nextLineEnd + 1);
    }
    return this.#position;
  }
}

/** Removes the indentation that all lines of a `<<-` heredoc share. Blank lines are ignored and left unchanged. */
function unindent(parts: readonly Part[]): Part[] {
  const indentation = (at: number): RegExp =>
    new RegExp(`(?<=${at === 0 ? "^|" : ""}\\n)[ \\t]*(?=[^ \\t\\n]${at < parts.length - 1 ? "|$" : ""})`, "g");
  const shared = parts
    .flatMap((part, at) => (typeof part === "string" ? (part.match(indentation(at)) ?? []) : []))
    .reduce((least, { length }) => Math.min(least, length), Infinity);
  return parts.map((part, at) =>
    typeof part === "string" ? part.replace(indentation(at), (blanks) => blanks.slice(shared)) : part,
  );
}
