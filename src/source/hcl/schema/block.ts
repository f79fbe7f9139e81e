// Typed access to the attributes and nested blocks of an HCL schema, with errors that point at the line.
import type { SchemaplanError } from "../../../util/errors.js";
import { asBoolean, asText, Call, entriesOf, evaluate, Reference, type Scope, type Value } from "../evaluate.js";
import { type Block, hclError, type Position } from "../syntax.js";

/** The evaluated value of an attribute, with its position. Each accessor throws if the value has another type. */
export class AttributeValue {
  constructor(
    readonly value: Value,
    readonly position: Position,
  ) {}

  text(): string {
    return asText(this.value, this.position);
  }

  flag(): boolean {
    return asBoolean(this.value, this.position);
  }

  /** Returns an integer as text, so that no digits are lost. */
  integer(): string {
    const text = this.text();
    if (/^-?\d+$/.test(text)) return text;
    throw this.error("This must be a whole number.");
  }

  /** Returns the argument of `sql("…")`, or `undefined` for any other value. */
  raw(): string | undefined {
    const { value } = this;
    if (!(value instanceof Call) || value.name !== "sql") return undefined;
    if (value.values.length !== 1) throw this.error("sql() takes one string.");
    return asText(value.values[0], this.position);
  }

  /** Returns a word, which may be written bare, in quotes or as `sql("…")`. */
  word(): string {
    const [word, more] = this.value instanceof Reference ? this.value.path : [];
    return word !== undefined && more === undefined ? word : (this.raw() ?? this.text());
  }

  /** Returns the one of these SQL keywords that the value matches. HCL writes a space as `_`. */
  keyword<Word extends string>(...choices: readonly Word[]): Word {
    const word = this.word().replaceAll("_", " ").toUpperCase();
    const found = choices.find((choice) => choice === word);
    if (found !== undefined) return found;
    const hint = `Use one of: ${choices.map((choice) => choice.replaceAll(" ", "_")).join(", ")}.`;
    throw this.error(`${this.word()} is not allowed here.`, hint);
  }

  items(): AttributeValue[] {
    return this.entries().map(([, item]) => item);
  }

  entries(): [string, AttributeValue][] {
    const { value, position } = this;
    return entriesOf(value, position).map(([key, item]) => [asText(key, position), new AttributeValue(item, position)]);
  }

  error(message: string, hint?: string): SchemaplanError {
    return hclError(message, this.position, hint);
  }
}

/** A block being read. It records which attributes and blocks were requested, so that any other can be rejected. */
export class SchemaBlock {
  readonly type: string;
  readonly origin: Position;
  readonly #syntax: Block;
  readonly #scope: Scope;
  readonly #requested = { attribute: new Set<string>(), block: new Set<string>() };
  #maxLabels = 0;

  constructor(block: Block, scope: Scope) {
    this.type = block.type;
    this.origin = block.position;
    this.#syntax = block;
    this.#scope = scope;
  }

  /** Returns the last label, and allows the block to have up to `max` labels. */
  label(max = 1): string | undefined {
    this.#maxLabels = Math.max(this.#maxLabels, max);
    return this.#syntax.labels.at(-1);
  }

  name(): string {
    const name = this.label();
    if (name) return name;
    throw this.error(`This ${this.type} has no name.`, `Write ${this.type} "name" { … }.`);
  }

  get(name: string): AttributeValue | undefined {
    this.#requested.attribute.add(name);
    const attribute = this.#syntax.attributes.get(name);
    const value = attribute ? evaluate(attribute.value, this.#scope) : null;
    return attribute && value !== null ? new AttributeValue(value, attribute.position) : undefined;
  }

  required(name: string): AttributeValue {
    const given = this.get(name);
    if (given) return given;
    throw this.error(`This ${this.type} has no ${name}.`, `Add ${name} = … to it.`);
  }

  /** Returns the `comment` attribute and the block's position, which most declarations have. */
  commentAndOrigin(): { comment: string | undefined; origin: Position } {
    return { comment: this.get("comment")?.text() || undefined, origin: this.origin };
  }

  each<Result>(type: string, read: (block: SchemaBlock) => Result): Result[] {
    this.#requested.block.add(type);
    return this.#syntax.blocks
      .filter((block) => block.type === type)
      .map((block) => new SchemaBlock(block, this.#scope).readStrictly(read));
  }

  one<Result>(type: string, read: (block: SchemaBlock) => Result): Result | undefined {
    const [, second] = this.#syntax.blocks.filter((block) => block.type === type);
    if (second) throw hclError(`This ${this.type} has a second ${type}.`, second.position, "Remove one of the two.");
    return this.each(type, read)[0];
  }

  /** Calls `read`, then throws if the block has a label, attribute or nested block that was not requested. */
  readStrictly<Result>(read: (block: SchemaBlock) => Result): Result {
    const result = read(this);
    const { attributes, blocks, labels } = this.#syntax;
    if (labels.length > this.#maxLabels) throw this.error(`This ${this.type} has too many labels.`);
    for (const { name, position } of attributes.values()) this.#rejectUnknown("attribute", name, position);
    for (const { type, position } of blocks) this.#rejectUnknown("block", type, position);
    return result;
  }

  error(message: string, hint?: string): SchemaplanError {
    return hclError(message, this.origin, hint);
  }

  #rejectUnknown(what: "attribute" | "block", name: string, position: Position): void {
    if (this.#requested[what].has(name)) return;
    const known = [...this.#requested[what]].sort().join(", ");
    const hint = known ? `For this database, its ${what}s are: ${known}.` : `It takes no ${what}s.`;
    throw hclError(`${name} is not a valid ${what} of ${this.type}.`, position, hint);
  }
}
