import type { Syntax } from "./syntax.js";

export interface Token {
  /** `name` is a quoted identifier; `word` is a bare one or a keyword. A `symbol` is one character. */
  readonly type: "word" | "name" | "string" | "number" | "symbol" | "comment";
  /** As written, quotes included. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
  /** Set on a quote or comment that is still open at the end of the text. */
  readonly unclosed?: true;
}

const DIGIT_NAME = /(?!0x[\da-fA-F]+\b|0b[01]+\b|\d+[eE][-+]?\d)\d+[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y;
const ENDS_NAME = /[\w`\u0080-\uffff]/;
const NUMBER = /0[xX][\da-fA-F_]+|(?:\d[\d_]*(?:\.[\d_]*)?|\.\d[\d_]*)(?:[eE][-+]?\d+)?/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const STRING_PREFIX = /[EeXxBbNn]'/y;
// MariaDB's dumps use version 999999 for commands to the client, so such a comment holds no SQL.
const VERSIONED_COMMENT = /\/\*M?!(?!999999)\d*/y;

const [SPACE, LETTER, DIGIT, DOLLAR, PUNCTUATION] = [1, 2, 4, 8, 16];
/** The class of each ASCII character. Most of any SQL is spaces, words and punctuation, which need no more than this. */
const CLASSES = Uint8Array.from({ length: 128 }, (_, code) => {
  const place = [/\s/, /[A-Za-z_]/, /\d/, /\$/, /[(),;=]/].findIndex((one) => one.test(String.fromCharCode(code)));
  return place < 0 ? 0 : 1 << place;
});

function classAt(text: string, at: number): number {
  if (at >= text.length) return 0;
  const code = text.charCodeAt(at);
  return code < 128 ? (CLASSES[code] as number) : LETTER;
}

function wordEnd(text: string, start: number): number {
  // Most characters pass through this loop, so it does without a call of `classAt`.
  for (let end = start + 1; end < text.length; end++) {
    const code = text.charCodeAt(end);
    if (code < 128 && !((CLASSES[code] as number) & (LETTER | DIGIT | DOLLAR))) return end;
  }
  return text.length;
}

/** Returns the first token at or after `from`. A MySQL versioned comment is returned as a single token. */
export function scan(text: string, from: number, syntax: Syntax): Token | undefined {
  let start = from;
  let first = classAt(text, start);
  while (first === SPACE) first = classAt(text, ++start);
  if (start >= text.length) return undefined;
  if (first === PUNCTUATION) return { type: "symbol", text: text.charAt(start), start, end: start + 1 };
  if (first !== LETTER) return scanOther(text, start, syntax);
  const end = wordEnd(text, start);
  const mayPrefixString = end === start + 1 && text.charAt(end) === "'";
  return mayPrefixString ? scanOther(text, start, syntax) : { type: "word", text: text.slice(start, end), start, end };
}

function scanOther(text: string, start: number, syntax: Syntax): Token {
  const char = text.charAt(start);
  const token = (type: Token["type"], end: number | undefined): Token =>
    end === undefined
      ? { type, text: text.slice(start), start, end: text.length, unclosed: true }
      : { type, text: text.slice(start, end), start, end };

  if (char === "-" || char === "#") {
    const end = matchEnd(syntax.lineComment, text, start);
    if (end !== undefined) return token("comment", end);
  }
  if (char === "/" && text[start + 1] === "*") return token("comment", commentEnd(text, start, syntax));
  if (syntax.stringQuotes.includes(char)) {
    return token("string", quoteEnd(text, start, char, syntax.backslashEscapes === "always"));
  }
  const closer = syntax.identifierQuotes[char];
  if (closer) return token("name", quoteEnd(text, start, closer, false));
  if (text[start + 1] === "'" && matchEnd(STRING_PREFIX, text, start)) {
    const escapes = syntax.backslashEscapes === "always" || (Boolean(syntax.backslashEscapes) && /e/i.test(char));
    return token("string", quoteEnd(text, start + 1, "'", escapes));
  }
  const tagEnd = char === "$" && syntax.dollarQuotes ? matchEnd(DOLLAR_TAG, text, start) : undefined;
  if (tagEnd !== undefined) return token("string", endOf(text.slice(start, tagEnd), text, tagEnd));

  if (syntax.digitNames && char === "." && ENDS_NAME.test(text[start - 1] ?? "")) return token("symbol", start + 1);
  if (classAt(text, start) & (LETTER | DOLLAR)) return token("word", wordEnd(text, start));
  const nameEnd = syntax.digitNames ? matchEnd(DIGIT_NAME, text, start) : undefined;
  if (nameEnd !== undefined) return token("word", nameEnd);
  const numberEnd = matchEnd(NUMBER, text, start);
  return numberEnd === undefined ? token("symbol", start + 1) : token("number", numberEnd);
}

/** Lazily yields the tokens that the server would parse: comments are skipped, but not the SQL in versioned ones. */
export function* tokens(sql: string, syntax: Syntax): Generator<Token> {
  let inVersioned = false;
  for (let token = scan(sql, 0, syntax), next = 0; token; token = scan(sql, next, syntax)) {
    next = token.end;
    if (isVersioned(token, syntax)) {
      inVersioned = true;
      next = matchEnd(VERSIONED_COMMENT, sql, token.start) ?? next;
    } else if (inVersioned && sql.startsWith("*/", token.start)) {
      inVersioned = false;
      next = token.start + 2;
    } else if (token.type !== "comment") {
      yield token;
    }
  }
}

export function tokenize(sql: string, syntax: Syntax): Token[] {
  if (syntax.versionedComments && sql.includes("/*")) return [...tokens(sql, syntax)];
  // A generator would double the time.
  const all: Token[] = [];
  for (let token = scan(sql, 0, syntax); token; token = scan(sql, token.end, syntax)) {
    if (token.type !== "comment") all.push(token);
  }
  return all;
}

export function isVersioned(token: Token, syntax: Syntax): boolean {
  const isComment = token.type === "comment" && Boolean(syntax.versionedComments);
  return isComment && matchEnd(VERSIONED_COMMENT, token.text, 0) !== undefined;
}

/**
 * Returns a token in the form to compare with keywords: a word in upper case, a symbol as it is, and otherwise `""`.
 */
export function keyword(token: Token | undefined): string {
  if (token?.type === "word") return token.text.toUpperCase();
  return token?.type === "symbol" ? token.text : "";
}

/**
 * Removes the quotes of a name or a plain string, leaving backslashes alone. Any other token is returned as written.
 */
export function unquote({ type, text }: Token): string {
  if (type !== "name" && (type !== "string" || !/^['"]/.test(text))) return text;
  const inner = text.slice(1, -1);
  const closer = text.charAt(text.length - 1);
  return inner.includes(closer) ? inner.replaceAll(closer + closer, closer) : inner;
}

/** Returns a token unquoted and in lower case. This suits heuristics, where matching one name too many does no harm. */
export function lowerCaseName(token: Token | undefined): string {
  return token ? unquote(token).toLowerCase() : "";
}

/** Returns every token that could be a name, in lower case. SQLite, and MySQL with ANSI_QUOTES, read strings as names. */
export function possibleNames(all: readonly Token[]): Set<string> {
  return new Set(all.filter(({ type }) => type !== "symbol" && type !== "number").map(lowerCaseName));
}

/** Matches a sticky pattern at `at`, and returns the offset where the match ends. */
export function matchEnd(pattern: RegExp, text: string, at: number): number | undefined {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : undefined;
}

function endOf(closer: string, text: string, from: number): number | undefined {
  const at = text.indexOf(closer, from);
  return at < 0 ? undefined : at + closer.length;
}

function quoteEnd(text: string, open: number, closer: string, backslashEscapes: boolean): number | undefined {
  for (let at = open + 1; at < text.length; at++) {
    const char = text[at];
    if (char === "\\" && backslashEscapes) at++;
    else if (char === closer) {
      if (closer === "]" || text[at + 1] !== closer) return at + 1;
      at++;
    }
  }
  return undefined;
}

function commentEnd(text: string, open: number, syntax: Syntax): number | undefined {
  // A `*/` does not end a versioned comment from inside a string, or from a plain comment that mysqldump left there.
  const holdsSql = syntax.versionedComments && matchEnd(VERSIONED_COMMENT, text, open) !== undefined;
  if (holdsSql) return versionedEnd(text, open, syntax) ?? endOf("*/", text, open + 2);
  if (!syntax.nestedComments) return endOf("*/", text, open + 2);
  const marks = /\/\*|\*\//g;
  marks.lastIndex = open + 2;
  for (let depth = 1, mark = marks.exec(text); mark; mark = marks.exec(text)) {
    depth += mark[0] === "/*" ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  return undefined;
}

function versionedEnd(text: string, open: number, syntax: Syntax): number | undefined {
  const inner = { ...syntax, versionedComments: false };
  for (let token = scan(text, open + 2, inner); token; token = scan(text, token.end, inner)) {
    if (text.startsWith("*/", token.start)) return token.start + 2;
    // Versioned comments do not nest, so reaching another one means that the end of this one was missed.
    if (isVersioned(token, syntax)) break;
  }
  return undefined;
}

/** Passes the text outside strings, quoted names and comments through `rewrite`, a stretch at a time. */
export function rewriteUnquoted(sql: string, syntax: Syntax, rewrite: (text: string) => string): string {
  let [result, copied] = ["", 0];
  for (let token = scan(sql, 0, syntax); token; token = scan(sql, token.end, syntax)) {
    if (token.type !== "string" && token.type !== "name" && token.type !== "comment") continue;
    result += rewrite(sql.slice(copied, token.start)) + token.text;
    copied = token.end;
  }
  return result + rewrite(sql.slice(copied));
}
