import type { SchemaplanError } from "../../../util/errors.js";
import { asBoolean, asText, Call, entriesOf, evaluate, Reference, type Scope, type Value } from "../evaluate.js";
import { type Block, hclError, type Position } from "../syntax.js";

/** A value and where it was written. */
export class Given {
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

  /** A whole number, with all its digits. */
  integer(): string {
    const text = this.text();
    if (/^-?\d+$/.test(text)) return text;
    throw this.error("This must be a whole number.");
  }

  /** The text of `sql("…")`, if that is what it is. */
  raw(): string | undefined {
    const { value } = this;
    if (!(value instanceof Call) || value.name !== "sql") return undefined;
    if (value.values.length !== 1) throw this.error("sql() takes one string.");
    return asText(value.values[0], this.position);
  }

  /** A bare word, or the same in quotes. */
  word(): string {
    const [word, more] = this.value instanceof Reference ? this.value.path : [];
    return word !== undefined && more === undefined ? word : (this.raw() ?? this.text());
  }

  /** One of some SQL keywords, which HCL writes with `_` for a space. */
  keyword<Word extends string>(...choices: readonly Word[]): Word {
    const word = this.word().replaceAll("_", " ").toUpperCase();
    const found = choices.find((choice) => choice === word);
    if (found !== undefined) return found;
    const hint = `Use one of: ${choices.map((choice) => choice.replaceAll(" ", "_")).join(", ")}.`;
    throw this.error(`${this.word()} has no meaning here.`, hint);
  }

  items(): Given[] {
    return this.entries().map(([, item]) => item);
  }

  entries(): [string, Given][] {
    const { value, position } = this;
    return entriesOf(value, position).map(([key, item]) => [asText(key, position), new Given(item, position)]);
  }

  error(message: string, hint?: string): SchemaplanError {
    return hclError(message, this.position, hint);
  }
}

/** A block that is being read. It notes what it is asked for, so that all else in it is an error. */
export class Entry {
  readonly type: string;
  readonly origin: Position;
  readonly #block: Block;
  readonly #scope: Scope;
  readonly #asked = { attribute: new Set<string>(), block: new Set<string>() };
  #labels = 0;

  constructor(block: Block, scope: Scope) {
    this.type = block.type;
    this.origin = block.position;
    this.#block = block;
    this.#scope = scope;
  }

  /** Its last label. With `most`, it may have that many. */
  label(most = 1): string | undefined {
    this.#labels = Math.max(this.#labels, most);
    return this.#block.labels.at(-1);
  }

  name(): string {
    const name = this.label();
    if (name) return name;
    throw this.error(`This ${this.type} has no name.`, `Write ${this.type} "name" { … }.`);
  }

  get(name: string): Given | undefined {
    this.#asked.attribute.add(name);
    const attribute = this.#block.attributes.get(name);
    const value = attribute ? evaluate(attribute.value, this.#scope) : null;
    return attribute && value !== null ? new Given(value, attribute.position) : undefined;
  }

  need(name: string): Given {
    const given = this.get(name);
    if (given) return given;
    throw this.error(`This ${this.type} has no ${name}.`, `Add ${name} = … to it.`);
  }

  /** What most things have besides a name. */
  remarks(): { comment: string | undefined; origin: Position } {
    return { comment: this.get("comment")?.text() || undefined, origin: this.origin };
  }

  each<Result>(type: string, read: (entry: Entry) => Result): Result[] {
    this.#asked.block.add(type);
    return this.#block.blocks
      .filter((block) => block.type === type)
      .map((block) => new Entry(block, this.#scope).readAll(read));
  }

  one<Result>(type: string, read: (entry: Entry) => Result): Result | undefined {
    const [, second] = this.#block.blocks.filter((block) => block.type === type);
    if (second) throw hclError(`This ${this.type} has a second ${type}.`, second.position, "Remove one of the two.");
    return this.each(type, read)[0];
  }

  readAll<Result>(read: (entry: Entry) => Result): Result {
    const result = read(this);
    const { attributes, blocks, labels } = this.#block;
    if (labels.length > this.#labels) throw this.error(`This ${this.type} has a label too many.`);
    for (const { name, position } of attributes.values()) this.#refuseUnasked("attribute", name, position);
    for (const { type, position } of blocks) this.#refuseUnasked("block", type, position);
    return result;
  }

  error(message: string, hint?: string): SchemaplanError {
    return hclError(message, this.origin, hint);
  }

  #refuseUnasked(what: "attribute" | "block", name: string, position: Position): void {
    if (this.#asked[what].has(name)) return;
    const known = [...this.#asked[what]].sort().join(", ");
    const hint = known ? `For this database, its ${what}s are: ${known}.` : `It takes no ${what}s.`;
    throw hclError(`${name} is no ${what} of ${this.type}.`, position, hint);
  }
}
