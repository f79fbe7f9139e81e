import { DEFAULT_SCHEMA } from "../../../schema/model.js";
import type { Syntax } from "../../../sql/syntax.js";
import { groupBy } from "../../../util/collections.js";
import type { TableName } from "../../declare/declaration.js";
import { trimmed } from "../../declare/fragments.js";
import { Reference, type Scope, type Value, within } from "../evaluate.js";
import { type Block, hclError } from "../syntax.js";
import { Entry, type Given } from "./block.js";

/** What a reference leads to. */
export interface Target extends TableName {
  readonly block: Block;
}

interface Setting {
  readonly syntax: Syntax;
  /** Whether names carry their schema. If not, the document may describe only one. */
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

  constructor(blocks: readonly Block[], scope: Scope, { syntax, spansSchemas, warn }: Setting) {
    this.syntax = syntax;
    this.warn = warn;
    this.spansSchemas = spansSchemas;
    this.#byType = groupBy(blocks, ({ type }) => type);
    this.#byLabel = groupBy(blocks, ({ type, labels }) => `${type}.${labels.at(-1)}`);
    this.#scope = {
      ...scope,
      lookUp: (name, position) => scope.lookUp(name, position) ?? this.#nameBehind(name),
    };
    const [first, ...others] = this.#byType.get("schema") ?? [];
    const second = others.find(({ labels }) => labels[0] !== first?.labels[0]);
    if (second && !spansSchemas) {
      const hint = "Keep each in a file of its own, and plan them apart.";
      throw hclError("This is a second schema, and the work is confined to one.", second.position, hint);
    }
  }

  /** Reads every block of a type, once for each item of its `for_each`. */
  each<Result>(type: string, read: (entry: Entry, own: Target) => Result): Result[] {
    return (this.#byType.get(type) ?? []).flatMap((block) => {
      const items = new Entry(block, this.#scope).get("for_each")?.entries();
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
        new Entry(block, scope).readAll((entry) => {
          entry.get("for_each");
          // The database shows what must come first, so these need only exist.
          for (const item of entry.get("depends_on")?.items() ?? []) this.find(item);
          return read(entry, this.#identify(entry, block));
        }),
      );
    });
  }

  /** The block that a reference names, which must be of one of these types, if any are given. */
  find(given: Given, ...types: readonly string[]): Target {
    const path = given.value instanceof Reference ? given.value.path : [];
    return this.#find(path, given, types);
  }

  /** `table.users.column.id`, or within the table `own`, `column.id`. */
  column(given: Given, own?: Target): { table: Target; name: string } {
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

  ownColumn(given: Given, own: Target): string {
    const { table, name } = this.column(given, own);
    if (table.block === own.block) return name;
    throw given.error(`This must be a column of "${own.name}", and not of "${table.name}".`);
  }

  ownColumns(given: Given, own: Target): string[] {
    const names = given.items().map((item) => this.ownColumn(item, own));
    if (names.length > 0) return names;
    throw given.error("This list names no column.");
  }

  /** An expression or a query. */
  sql(given: Given): string;
  sql(given: Given | undefined): string | undefined;
  sql(given: Given | undefined): string | undefined {
    if (!given) return undefined;
    const sql = trimmed(given.raw() ?? given.text(), this.syntax);
    if (sql) return sql;
    throw given.error("This holds no SQL.");
  }

  #find(path: readonly string[], given: Given, types: readonly string[]): Target {
    const [type = "", ...labels] = path;
    if (labels.length === 0 || labels.length > 2 || (types.length > 0 && !types.includes(type))) {
      throw given.error("This must be a reference.", `Write ${types[0] ?? "table"}.name.`);
    }
    const [block, other] = this.#candidates(type, labels);
    if (!block) throw given.error(`${path.join(".")} is not declared.`, "Check its spelling.");
    const [found, rival] = [block, other].map((one) => one && this.#identify(new Entry(one, this.#scope), one));
    // Overloads, and a schema that several files declare, go by one name.
    if (found && (!rival || rival.schema === found.schema)) return found;
    throw given.error(`${path.join(".")} is in more than one schema.`, `Write ${type}.schema_name.${labels[0]}.`);
  }

  #candidates(type: string, labels: readonly string[]): Block[] {
    const named = this.#byLabel.get(`${type}.${labels.at(-1)}`) ?? [];
    const exact = named.filter((block) => block.labels.length === labels.length && block.labels[0] === labels[0]);
    if (exact.length > 0) return exact;
    return labels.length === 1 ? named : named.filter((block) => this.#homeLabel(block) === labels[0]);
  }

  #homeLabel(block: Block): string | undefined {
    const home = new Entry(block, this.#scope).get("schema")?.value;
    return home instanceof Reference ? home.path[1] : undefined;
  }

  #identify(entry: Entry, block: Block): Target {
    const isSchema = block.type === "schema";
    entry.label(isSchema ? 1 : 2);
    const name = entry.get("name")?.text() ?? entry.name();
    if (isSchema) return { block, name };
    const given = entry.get("schema");
    const [qualifier] = block.labels.length === 2 ? block.labels : [];
    const schema = given ? this.find(given, "schema").name : (qualifier ?? this.#onlySchema());
    return { block, name, schema: this.spansSchemas ? (schema ?? DEFAULT_SCHEMA) : undefined };
  }

  #onlySchema(): string | undefined {
    const [first, ...others] = this.#byType.get("schema") ?? [];
    if (!first || others.some(({ labels }) => labels[0] !== first.labels[0])) return undefined;
    return this.#identify(new Entry(first, this.#scope), first).name;
  }

  /** The value of `table.users.name` or `column.id.name`, as SQL in a template uses them. */
  #nameBehind(dotted: string): string | undefined {
    const [type = "", ...labels] = dotted.split(".");
    if (labels.pop() !== "name" || labels.length === 0 || labels.at(-1) === "column") return undefined;
    if ([type, ...labels].at(-2) === "column") return labels.at(-1);
    const [block] = labels.length > 2 ? [] : this.#candidates(type, labels);
    return block && this.#identify(new Entry(block, this.#scope), block).name;
  }
}
