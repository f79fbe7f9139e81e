import { fold, type IndexKey, keysOf, type SqliteObject } from "../schema/sqlite.js";
import { canonicalSql, defaultExpression, parseOption, quote } from "../sql/sqlite/text.js";
import type { Comparison } from "./diff.js";

export const comparison: Comparison<SqliteObject> = { canonical, isOrdered: ({ kind }) => kind === "column" };

export function canonical<Item extends SqliteObject>(object: Item): Item {
  return {
    ...object,
    name: fold(object.name),
    verbatim: undefined,
    quotedStrings: undefined,
    dangling: undefined,
    ...canonicalFields(object),
  };
}

/**
 * Returns normalized values for the fields that can be written in several equivalent ways. `undefined` ignores a field.
 */
function canonicalFields(object: SqliteObject): object {
  const strings = "quotedStrings" in object ? object.quotedStrings : undefined;
  const sql = (text: string | undefined): string | undefined => text && canonicalSql(text, strings);
  const keys = (list: readonly IndexKey[]): object[] =>
    list.map(({ column, expression, descending, collation, redundantCollation }) => ({
      // The expression `(a)` is equivalent to the column `a`.
      key: sql(column === undefined ? expression : quote(column)),
      descending: Boolean(descending),
      collation: redundantCollation ? undefined : collation && fold(collation),
    }));

  switch (object.kind) {
    case "table":
      return {
        strict: Boolean(object.strict),
        withoutRowid: Boolean(object.withoutRowid),
        virtual: object.virtual && {
          module: fold(object.virtual.module),
          arguments: object.virtual.arguments.map(canonicalArgument),
        },
      };
    case "column":
      return {
        type: sql(object.type),
        followsComment: undefined,
        default: sql(defaultExpression(object.default ?? "NULL")),
        collation: fold(object.collation ?? "binary"),
        notNullName: object.notNullName && fold(object.notNullName),
        generated: object.generated && { ...object.generated, expression: sql(object.generated.expression) },
      };
    case "primary key":
    case "unique key":
      return { columns: object.columns.map(fold), keys: keys(keysOf(object)) };
    case "foreign key":
      return {
        // Atlas names an unnamed foreign key by its number and creates it under that name, so a number counts as no
        // name.
        name: /^\d+$/.test(object.name) ? "" : fold(object.name),
        columns: object.columns.map(fold),
        referencedColumns: object.referencedColumns.map(fold),
        referencedName: undefined,
        implicit: undefined,
      };
    case "check":
      return { expression: sql(object.expression) };
    case "index":
      return { keys: keys(object.keys), where: sql(object.where) };
    case "view":
      return { columns: object.columns?.map(fold), query: sql(object.query) };
    case "trigger":
      return {
        timing: object.timing ?? "BEFORE",
        columns: object.columns?.map(fold).sort(),
        forEachRow: undefined,
        when: sql(object.when),
        body: sql(object.body),
      };
  }
}

/**
 * Normalizes a virtual table argument. A module reads a leading string as a column name, and only the arguments of a
 * tokenizer are case-sensitive.
 */
function canonicalArgument(argument: string): string {
  const [name, value = ""] = parseOption(argument) ?? [];
  if (name === undefined) return canonicalSql(argument.replace(/^'(\w+)'/, "$1"));
  return `${name} = ${name === "tokenize" && value.includes(" ") ? value : fold(value)}`;
}
