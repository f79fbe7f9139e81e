import { DEFAULT_SCHEMA } from "../../../schema/model.js";
import type { Syntax } from "../../../sql/syntax.js";
import { groupBy } from "../../../util/collections.js";
import type { TableName } from "../../declare/declaration.js";
import { trimmed } from "../../declare/fragments.js";
import { Reference, type Scope, type Value, within } from "../evaluate.js";
import { type Block, hclError } from "../syntax.js";
import { type AttributeValue, SchemaBlock } from "./block.js";

/** A top-level block, with the name and schema of the object that it declares. */
export interface NamedBlock extends TableName {
  readonly block: Block;
}

interface DocumentOptions {
  readonly syntax: Syntax;
  /** Whether names are qualified by a schema. If not, the document may declare only one schema. */
  readonly spansSchemas: boolean;
  readonly warn: (message: string) => void;
}

/** The top-level blocks of all files of a schema, and the references between them. */
export class Document {
  readonly syntax: Syntax;
  readonly warn: (message: string) => void;
  readonly spansSchemas: boolean;
  readonly #scope: Scope;
  readonly #byType: Map<string, Block[]>;
  readonly #byLabel: Map<string, Block[]>;

  constructor(blocks: readonly Block[], scope: Scope, { syntax, spansSchemas, warn }: DocumentOptions) {
    this.syntax = syntax;
    this.warn = warn;
    this.spansSchemas = spansSchemas;
    this.#byType = groupBy(blocks, ({ type }) => type);
    this.#byLabel = groupBy(blocks, ({ type, labels }) => `${type}.${labels.at(-1)}`);
    this.#scope = {
      ...scope,
      lookUp: (name, position) => scope.lookUp(name, position) ?? this.#nameAttribute(name),
    };
    const [first, ...others] = this.#byType.get("schema") ?? [];
    const second = others.find(({ labels }) => labels[0] !== first?.labels[0]);
    if (second && !spansSchemas) {
      const hint = "Put each schema in its own file, and plan them separately.";
      throw hclError("This is a second schema, but only one can be managed here.", second.position, hint);
    }
  }

  /** Reads every block of a type, once for each item of its `for_each`. */
  each<Result>(type: string, read: (block: SchemaBlock, own: NamedBlock) => Result): Result[] {
    return (this.#byType.get(type) ?? []).flatMap((block) => {
      const items = new SchemaBlock(block, this.#scope).get("for_each")?.entries();
      const scopes = items?.map(([key, { value }]) =>
        within(
          this.#scope,
          new Map<string, Value>([
            ["each.key", key],
            ["each.value", value],
          ]),
        ),
      );
      return (scopes ?? [this.#scope]).map((scope) =>
        new SchemaBlock(block, scope).readStrictly((evaluated) => {
          evaluated.get("for_each");
          // The database reports the real dependencies, so these are only checked to exist.
          for (const item of evaluated.get("depends_on")?.items() ?? []) this.find(item);
          return read(evaluated, this.#identify(evaluated, block));
        }),
      );
    });
  }

  /** Resolves a reference such as `table.users`. If `types` are given, the block must be of one of them. */
  find(given: AttributeValue, ...types: readonly string[]): NamedBlock {
    const path = given.value instanceof Reference ? given.value.path : [];
    return this.#find(path, given, types);
  }

  /** Resolves `table.users.column.id` or, inside the table `own`, `column.id`. */
  column(given: AttributeValue, own?: NamedBlock): { table: NamedBlock; name: string } {
    const path = given.value instanceof Reference ? given.value.path : ["column", given.text()];
    const [name = "", isLocal] = [path.at(-1), path.length === 2];
    if (path.at(-2) !== "column" || (isLocal && !own)) {
      throw given.error("This must be a column.", `Write ${own ? "column.name or " : ""}table.name.column.name.`);
    }
    const table = isLocal && own ? own : this.#find(path.slice(0, -2), given, ["table", "view", "materialized"]);
    const names = table.block.blocks.flatMap(({ type, labels }) => (type === "column" ? labels : []));
    if (names.includes(name)) return { table, name };
    throw given.error(`"${table.name}" has no column "${name}".`, `Its columns are: ${names.join(", ")}.`);
  }

  ownColumn(given: AttributeValue, own: NamedBlock): string {
    const { table, name } = this.column(given, own);
    if (table.block === own.block) return name;
    throw given.error(`This must be a column of "${own.name}", and not of "${table.name}".`);
  }

  ownColumns(given: AttributeValue, own: NamedBlock): string[] {
    const names = given.items().map((item) => this.ownColumn(item, own));
    if (names.length > 0) return names;
    throw given.error("This list of columns is empty.");
  }

  /** Returns the SQL of an expression or a query, written as a string or as `sql("…")`. Throws if it is empty. */
  sql(given: AttributeValue): string;
  sql(given: AttributeValue | undefined): string | undefined;
  sql(given: AttributeValue | undefined): string | undefined {
    if (!given) return undefined;
    const sql = trimmed(given.raw() ?? given.text(), this.syntax);
    if (sql) return sql;
    throw given.error("This SQL is empty.");
  }

  #find(path: readonly string[], given: AttributeValue, types: readonly string[]): NamedBlock {
    const [type = "", ...labels] = path;
    if (labels.length === 0 || labels.length > 2 || (types.length > 0 && !types.includes(type))) {
      throw given.error("This must be a reference.", `Write ${types[0] ?? "table"}.name.`);
    }
    const [block, other] = this.#candidates(type, labels);
    if (!block) throw given.error(`${path.join(".")} is not declared.`, "Check its spelling.");
    const [found, second] = [block, other].map((one) => one && this.#identify(new SchemaBlock(one, this.#scope), one));
    // Overloaded functions share a name, as does a schema that several files declare. Neither is ambiguous.
    if (found && (!second || second.schema === found.schema)) return found;
    throw given.error(`${path.join(".")} is in more than one schema.`, `Write ${type}.schema_name.${labels[0]}.`);
  }

  #candidates(type: string, labels: readonly string[]): Block[] {
    const named = this.#byLabel.get(`${type}.${labels.at(-1)}`) ?? [];
    const exact = named.filter((block) => block.labels.length === labels.length && block.labels[0] === labels[0]);
    if (exact.length > 0) return exact;
    return labels.length === 1 ? named : named.filter((block) => this.#schemaLabel(block) === labels[0]);
  }

  #schemaLabel(block: Block): string | undefined {
    const schema = new SchemaBlock(block, this.#scope).get("schema")?.value;
    return schema instanceof Reference ? schema.path[1] : undefined;
  }

  #identify(evaluated: SchemaBlock, block: Block): NamedBlock {
    const isSchema = block.type === "schema";
    evaluated.label(isSchema ? 1 : 2);
    const name = evaluated.get("name")?.text() ?? evaluated.name();
    if (isSchema) return { block, name };
    const given = evaluated.get("schema");
    const [qualifier] = block.labels.length === 2 ? block.labels : [];
    const schema = given ? this.find(given, "schema").name : (qualifier ?? this.#onlySchema());
    return { block, name, schema: this.spansSchemas ? (schema ?? DEFAULT_SCHEMA) : undefined };
  }

  #onlySchema(): string | undefined {
    const [first, ...others] = this.#byType.get("schema") ?? [];
    if (!first || others.some(({ labels }) => labels[0] !== first.labels[0])) return undefined;
    return this.#identify(new SchemaBlock(first, this.#scope), first).name;
  }

  /** Evaluates `table.users.name` or `column.id.name`, which templates use to put a name into SQL. */
  #nameAttribute(dotted: string): string | undefined {
    const [type = "", ...labels] = dotted.split(".");
    if (labels.pop() !== "name" || labels.length === 0 || labels.at(-1) === "column") return undefined;
    if ([type, ...labels].at(-2) === "column") return labels.at(-1);
    const [block] = labels.length > 2 ? [] : this.#candidates(type, labels);
    return block && this.#identify(new SchemaBlock(block, this.#scope), block).name;
  }
}
