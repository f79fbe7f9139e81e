import type { Catalog } from "../schema/catalog.js";
import type { ObjectId, SchemaObject } from "../schema/model.js";
import { type IndexKey, isKind } from "../schema/relational.js";
import { keyword, lowerCaseName, possibleNames, tokenize } from "../sql/lexer.js";
import { quoteName } from "../sql/quote.js";
import { columnsOf, type Outcome } from "./outcome.js";

/** What a part of a table asks of its rows, however it is declared. `values` and `condition` are SQL. */
export type Demand = {
  readonly source: SchemaObject;
  readonly values: readonly string[];
} & (
  | { readonly kind: "not null" | "check" }
  | { readonly kind: "unique"; readonly condition?: string; readonly nullsCollide?: boolean }
  | { readonly kind: "reference"; readonly table: ObjectId; readonly columns: readonly string[] }
);

export function demandsOf(table: SchemaObject, catalog: Catalog, { watcher, syntax }: Outcome): Demand[] {
  const quote = (name: string): string => quoteName(syntax, name);
  const keyValue = ({ column, expression }: IndexKey): string =>
    column === undefined ? `(${expression})` : quote(column);

  return catalog.children(table.id).flatMap((source): Demand[] => {
    if (isKind(source, "column")) {
      return source.nullable ? [] : [{ kind: "not null", source, values: [quote(source.name)] }];
    }
    if (isKind(source, "foreign key")) {
      const { referencedTable, referencedColumns: columns } = source;
      return [{ kind: "reference", source, values: source.columns.map(quote), table: referencedTable, columns }];
    }
    if (isKind(source, "check")) {
      const [first, ...rest] = tokenize(source.expression, syntax).filter(({ text }) => text !== "(" && text !== ")");
      const isNotNull = rest.map(keyword).join(" ") === "IS NOT NULL";
      const column =
        isNotNull && columnsOf(table, catalog).find(({ name }) => name.toLowerCase() === lowerCaseName(first));
      return [
        { kind: column ? "not null" : "check", source, values: [column ? quote(column.name) : source.expression] },
      ];
    }
    const index = isKind(source, "index") && source.unique ? source : undefined;
    const key = isKind(source, "primary key") || isKind(source, "unique key") ? source : undefined;
    const values = index?.keys.map(keyValue) ?? key?.columns.map(quote);
    if (!values) return [];
    const { compared = values, nullsCollide } = watcher.traitsOf(source, catalog);
    return [{ kind: "unique", source, values: compared, condition: index?.where, nullsCollide }];
  });
}

/** The folded names in a demand. Those that are columns of its table are the ones that it reads. */
export function namesRead(demand: Demand, { syntax }: Outcome): Set<string> {
  const sql = [...demand.values, ...(demand.kind === "unique" ? [demand.condition ?? ""] : [])];
  return possibleNames(sql.flatMap((one) => tokenize(one, syntax)).filter(({ type }) => type !== "string"));
}

/** SQL in a form to compare, with columns under new names. */
export function spelling(sql: string, { syntax }: Outcome, renamed?: ReadonlyMap<string, string>): string {
  const words = tokenize(sql, syntax).map((token) =>
    token.type === "string" ? token.text : (renamed?.get(lowerCaseName(token)) ?? lowerCaseName(token)),
  );
  return JSON.stringify(words);
}
