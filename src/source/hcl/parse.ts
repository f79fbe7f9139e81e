import type { Source } from "../../sql/split.js";
import { MAX_DEPTH, type Token, tokenize } from "./lexer.js";
import { type Attribute, type Block, type Body, type Expression, type ExpressionNode, hclError } from "./syntax.js";

/** Parses HCL's native syntax. Splats and `%{…}` directives are not supported. */
export function parseHcl({ text, file }: Source): Body {
  return new Parser(tokenize(text, file), 0).body();
}

/** Binary operators, from the lowest precedence to the highest. */
const OPERATORS = [["||"], ["&&"], ["==", "!="], ["<", "<=", ">", ">="], ["+", "-"], ["*", "/", "%"]];
const PRECEDENCE = new Map(OPERATORS.flatMap((level, at) => level.map((operator) => [operator, at])));
const CONSTANTS = new Map([
  ["true", true],
  ["false", false],
  ["null", null],
]);

class Parser {
  readonly #tokens: readonly Token[];
  #at = 0;
  #depth: number;
  /** Whether the parser is inside parentheses or square brackets, where newlines are ignored. */
  #bracketed = false;

  constructor(tokens: readonly Token[], depth: number) {
    this.#tokens = tokens;
    this.#depth = depth;
  }

  /** Reads to the end of the text, or of the block that `opener` began. */
  body(opener?: Token): Body {
    const attributes = new Map<string, Attribute>();
    const blocks: Block[] = [];
    for (this.#skipLines(); opener ? !this.#skip("}") : this.#peek().type !== "end"; this.#skipLines()) {
      if (opener && this.#peek().type === "end") {
        throw hclError(`This ${opener.text} block is never closed.`, opener.position, "Close it with }.");
      }
      const first = this.#word("an attribute or a block");
      const { text: name, position } = first;
      if (this.#skip("=")) {
        if (attributes.has(name)) throw hclError(`${name} is set twice.`, position, "Remove one of the two.");
        attributes.set(name, { name, value: this.#expression(), position });
      } else {
        blocks.push({ type: name, labels: this.#labels(), position, ...this.#nested(false, () => this.body(first)) });
      }
      const next = this.#peek();
      if (next.type !== "newline" && next.type !== "end" && next.text !== "}") this.#fail("a new line");
    }
    return { attributes, blocks };
  }

  #labels(): string[] {
    const labels: string[] = [];
    while (!this.#skip("{")) {
      const { type, text, parts = [text] } = this.#peek();
      const isLabel = (type === "word" || type === "string") && parts.length === 1;
      if (!isLabel) this.#fail(labels.length > 0 ? "a label or {" : "=, a label or {");
      labels.push(String(parts[0]));
      this.#at++;
    }
    return labels;
  }

  #expression(): Expression {
    return this.#nested(this.#bracketed, () => {
      const condition = this.#operation(0);
      if (!this.#skip("?")) return condition;
      const yes = this.#until(":");
      return { kind: "choice", condition, yes, no: this.#expression(), position: condition.position };
    });
  }

  #until(closer: string): Expression {
    const expression = this.#expression();
    this.#expect(closer);
    return expression;
  }

  #operation(minPrecedence: number): Expression {
    for (let left = this.#unary(); ; ) {
      const operator = this.#peek().text;
      const level = PRECEDENCE.get(operator) ?? -1;
      if (level < minPrecedence) return left;
      this.#at++;
      this.#deepen();
      left = { kind: "operation", operator, operands: [left, this.#operation(level + 1)], position: left.position };
    }
  }

  #unary(): Expression {
    const { text: operator, position } = this.#peek();
    if (this.#skip("-") || this.#skip("!")) {
      const operand = this.#nested(this.#bracketed, () => this.#unary());
      const isNumeral = operator === "-" && operand.kind === "number" && !operand.text.startsWith("-");
      if (isNumeral) return { kind: "number", text: `-${operand.text}`, position };
      return { kind: "operation", operator, operands: [operand], position };
    }
    for (let of: Expression = { ...this.#term(), position }; ; this.#deepen()) {
      if (this.#skip("[")) of = { kind: "member", of, key: this.#nested(true, () => this.#until("]")), position };
      else if (this.#skip(".")) {
        const { text } = this.#peek().type === "number" ? this.#next() : this.#word("a name");
        of = { kind: "member", of, key: { kind: "literal", value: text, position }, position };
      } else return of;
    }
  }

  #term(): ExpressionNode {
    if (this.#skip("(")) return this.#nested(true, () => this.#until(")"));
    if (this.#skip("[")) return this.#nested(true, () => this.#loop("]") ?? { kind: "list", items: this.#items("]") });
    if (this.#skip("{")) return this.#nested(true, () => this.#loop("}")) ?? this.#nested(false, () => this.#object());
    const { type, parts } = this.#peek();
    if (type === "number") return { kind: "number", text: this.#next().text };
    if (parts) {
      this.#at++;
      if (parts.length === 1) return { kind: "literal", value: String(parts[0]) };
      const read = (tokens: Token[]): Expression => new Parser(tokens, this.#depth).#interpolation();
      const filled = parts.filter((part) => part !== "");
      return { kind: "template", parts: filled.map((part) => (typeof part === "string" ? part : read(part))) };
    }
    const name = this.#word("a value").text;
    if (this.#skip("(")) return { kind: "call", name, arguments: this.#nested(true, () => this.#items(")")) };
    const value = CONSTANTS.get(name);
    return value === undefined ? { kind: "name", name } : { kind: "literal", value };
  }

  #interpolation(): Expression {
    return this.#nested(true, () => this.#until("}"));
  }

  #items(closer: string): Expression[] {
    const items: Expression[] = [];
    while (!this.#skip(closer)) {
      items.push(this.#expression());
      if (!this.#skip(",") && this.#peek().text !== closer) this.#fail(`a comma or ${closer}`);
    }
    return items;
  }

  #object(): ExpressionNode {
    const entries: [Expression, Expression][] = [];
    for (this.#skipLines(); !this.#skip("}"); this.#skipLines()) {
      const isBare = this.#peek().type === "word";
      const key = this.#expression();
      if (!this.#skip(":")) this.#expect("=");
      const { position } = key;
      entries.push([
        isBare && key.kind === "name" ? { kind: "literal", value: key.name, position } : key,
        this.#expression(),
      ]);
      if (!this.#skip(",") && this.#peek().type !== "newline" && this.#peek().text !== "}") this.#fail("a comma or }");
    }
    return { kind: "object", entries };
  }

  #loop(closer: string): ExpressionNode | undefined {
    if (this.#peek().text !== "for" || this.#tokens[this.#at + 1]?.type !== "word") return undefined;
    this.#at++;
    const names = [this.#word("a name").text];
    if (this.#skip(",")) names.push(this.#word("a name").text);
    this.#expect("in");
    const over = this.#until(":");
    const itemKey = closer === "}" ? this.#until("=>") : undefined;
    const item = this.#expression();
    const filter = this.#skip("if") ? this.#expression() : undefined;
    this.#expect(closer);
    return { kind: "for", names, over, itemKey, item, filter };
  }

  #nested<Result>(bracketed: boolean, read: () => Result): Result {
    const outer = this.#bracketed;
    const depth = this.#depth;
    this.#deepen();
    this.#bracketed = bracketed;
    const result = read();
    this.#bracketed = outer;
    this.#depth = depth;
    return result;
  }

  /** Guards against stack overflow. Each operator in `a + b + c` counts, because it deepens the tree by one level. */
  #deepen(): void {
    if (++this.#depth > MAX_DEPTH) throw hclError("This is nested too deeply.", this.#peek().position);
  }

  #peek(): Token {
    if (this.#bracketed) this.#skipLines();
    return this.#tokens[Math.min(this.#at, this.#tokens.length - 1)] as Token;
  }

  #next(): Token {
    const token = this.#peek();
    this.#at++;
    return token;
  }

  #skipLines(): void {
    while (this.#tokens[this.#at]?.type === "newline") this.#at++;
  }

  #skip(text: string): boolean {
    const found = this.#peek().text === text;
    if (found) this.#at++;
    return found;
  }

  #expect(text: string): void {
    if (!this.#skip(text)) this.#fail(text);
  }

  #word(expected: string): Token {
    return this.#peek().type === "word" ? this.#next() : this.#fail(expected);
  }

  #fail(expected: string): never {
    const { type, text, position } = this.#peek();
    // Words and strings are never quoted in the message, because in a config file they may be a password.
    const found = { word: "a word", number: "a number", string: "a string", newline: "the end of the line" }[
      type as string
    ];
    throw hclError(`HCL expects ${expected} here, and not ${found ?? (text || "the end of the file")}.`, position);
  }
}
