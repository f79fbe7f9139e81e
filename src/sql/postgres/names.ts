import { createHash } from "node:crypto";
import type { ObjectId } from "../../schema/model.js";
import { type PostgresObject, pathOf } from "../../schema/postgres.js";
import { quote } from "./quote.js";

/** The full name of a table, view, type or column, which need not be in the Realm. */
export function qualifiedName(id: ObjectId): string {
  return quote(...pathOf(id));
}

/** The full name of what lives in the schema of this table, view or type, as its indexes do. */
export function nameInSchemaOf(id: ObjectId, own: string): string {
  return quote(...pathOf(id).slice(0, -1), own);
}

/** How `DROP`, `COMMENT ON` and `GRANT` refer to an object that is no part of another. */
export function objectName(object: PostgresObject): string {
  if ("identity" in object && typeof object.identity === "string") return object.identity;
  const own = quote(object.schema, object.name);
  if (object.kind === "aggregate") return `${own}(${object.bareArguments || "*"})`;
  // Types alone may also fit a procedure that has them among its output arguments.
  if (object.kind === "procedure") return `${own}(${object.bareArguments})`;
  return "signature" in object ? `${own}(${object.signature})` : own;
}

/** How `ALTER`, `DROP` and `COMMENT ON` name an object: `TRIGGER "audit" ON "users"`. */
export function targetOf(object: PostgresObject): string {
  switch (object.kind) {
    case "enum":
    case "composite type":
    case "range type":
      return `TYPE ${objectName(object)}`;
    case "statistics object":
      return `STATISTICS ${objectName(object)}`;
    case "column":
      return `COLUMN ${qualifiedName(object.id)}`;
    case "index":
      return `INDEX ${nameInSchemaOf(object.parent, object.name)}`;
    case "identity sequence":
      return `SEQUENCE ${quote(pathOf(object.parent).at(-3), object.name)}`;
    case "domain check":
      return `CONSTRAINT ${quote(object.name)} ON DOMAIN ${qualifiedName(object.parent)}`;
    case "trigger":
    case "rule":
    case "policy":
      return `${object.kind.toUpperCase()} ${quote(object.name)} ON ${qualifiedName(object.parent)}`;
    default:
      if (object.parent !== undefined) return `CONSTRAINT ${quote(object.name)} ON ${qualifiedName(object.parent)}`;
      return `${object.kind.toUpperCase()} ${objectName(object)}`;
  }
}

/** A name for something that lives only while a plan runs. It is the same on every run, and fits in 63 bytes. */
export function temporaryName(purpose: string, id: ObjectId): string {
  const stem = (pathOf(id).at(-1) ?? "").replace(/\W/g, "").slice(0, 32).toLowerCase();
  return `${purpose}_${stem}_${createHash("sha256").update(id).digest("hex").slice(0, 8)}`;
}
