// Turns a declared schema into the SQL that creates it, and traces errors in that SQL back to the declarations.

import { DatabaseError } from "../../database/connection.js";
import type { PlanningDialect } from "../../dialects/dialect.js";
import { toChanges } from "../../plan/assemble.js";
import { planSteps } from "../../plan/planner.js";
import { Catalog } from "../../schema/catalog.js";
import { sameData } from "../../schema/equality.js";
import type { ObjectId, Realm } from "../../schema/model.js";
import { terminate } from "../../sql/script.js";
import type { Source } from "../../sql/split.js";
import { SchemaplanError } from "../../util/errors.js";
import { lineAt } from "../../util/text.js";
import type { Declared, DeclaredSchema, Located } from "./declaration.js";
import type { DeclarationMapper } from "./mapper.js";
import { checkKeys } from "./references.js";

/**
 * Returns the Realm with these objects added. Throws on a duplicate, except that a schema or an identical enum may be
 * declared by every table that uses it.
 */
export function withObjects(realm: Realm, added: readonly Declared[]): Realm {
  const objects = new Map<ObjectId, Declared>(realm.objects.map((object) => [object.id, object]));
  for (const object of added) {
    const known = objects.get(object.id);
    if (!known) objects.set(object.id, object);
    else if (object.kind === "schema") objects.set(known.id, { ...known, comment: object.comment ?? known.comment });
    else if (!("values" in object && "values" in known && sameData(object.values, known.values))) {
      const subject = new Catalog({ ...realm, objects: [...objects.values()] }).describe(known);
      const message = realm.objects.includes(known)
        ? `The ${subject} exists already.`
        : `The ${subject} is declared twice.`;
      throw new SchemaplanError("INVALID_SCHEMA", message, { location: object.origin });
    }
  }
  return { ...realm, objects: [...objects.values()] };
}

/** The SQL that creates a declared schema. It records which declaration each line came from. */
export class CreationScript implements Source {
  readonly file = "the generated SQL";
  readonly text: string;
  readonly #catalog: Catalog<Declared>;
  readonly #pieces: (Located & { readonly line: number; readonly source?: ObjectId })[] = [];

  constructor({ tables, objects, before, after }: DeclaredSchema, mapper: DeclarationMapper, dialect: PlanningDialect) {
    const realm = withObjects(mapper.realm, [...objects, ...tables.flatMap((table) => mapper.toObjects(table))]);
    this.#catalog = new Catalog(realm);
    checkKeys(realm.objects, this.#catalog, { allowUnknownTables: before.length + after.length > 0 });
    const planned = toChanges(planSteps(mapper.realm, realm, dialect)).flatMap(({ statements, source }) =>
      statements.map((sql) => ({ text: terminate(sql, dialect.syntax), source })),
    );
    // Raw SQL may end in a comment or lack its semicolon, so one is added on a line of its own.
    const [first, last] = [before, after].map((raw) => raw.map(({ sql, origin }) => ({ text: `${sql}\n;\n`, origin })));
    const pieces = [...(first ?? []), ...planned, ...(last ?? [])];
    let line = 1;
    for (const { text, ...piece } of pieces) {
      this.#pieces.push({ ...piece, line });
      line += lineAt(text) - 1;
    }
    this.text = pieces.map(({ text }) => text).join("");
  }

  /** Rethrows an error in this SQL with the location of the declaration that caused it. */
  readonly rethrowAtDeclaration = (error: unknown): never => {
    if (!(error instanceof SchemaplanError) || error.location?.file !== this.file) throw error;
    const { line = 1, excerpt = "" } = error.location;
    const piece = this.#pieces.findLast((one) => one.line <= line);
    const object = this.#objectAtFault(piece?.source, excerpt, error.message);
    const message = object ? `In ${this.#catalog.describe(object)}: ${error.message}` : error.message;
    const hint = [error.hint, excerpt && `As SQL: ${excerpt.trim()}`].filter(Boolean).join("\n");
    const code = error instanceof DatabaseError ? "INVALID_SCHEMA" : error.code;
    throw new SchemaplanError(code, message, { location: object?.origin ?? piece?.origin, hint, cause: error });
  };

  /**
   * Finds the object that an error is about. One statement creates a table and its parts, so this tries the part on the
   * failing line, then a part that the message names, and falls back to the table.
   */
  #objectAtFault(source: ObjectId | undefined, excerpt: string, message: string): Declared | undefined {
    const object = this.#catalog.get(source);
    if (object?.kind !== "table") return object;
    const parts = this.#catalog.children(object.id).filter(({ name }) => name);
    const [, , lead] = /^\s*(?:[A-Z]+ )*?(?<!TABLE )(["`])(.*?)\1/.exec(excerpt) ?? [];
    const isNamed = ({ name }: Declared): boolean => [..."'\"`"].some((mark) => message.includes(mark + name + mark));
    return parts.find(({ name }) => name === lead) ?? parts.find(isNamed) ?? object;
  }
}
