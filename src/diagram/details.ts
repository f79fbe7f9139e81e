import type { SchemaObject } from "../schema/model.js";
import { isKind } from "../schema/relational.js";
import { attributesOf } from "./entities.js";
import { anchor, html, type Markup } from "./markup.js";
import { type DiagramModel, partsOf, topLevelOf } from "./model.js";
import { SIGNS } from "./svg.js";

export interface DetailsContext {
  readonly model: DiagramModel;
  readonly nameOf: (object: SchemaObject) => string;
  /** Returns the statements that create or change an object and its parts. */
  readonly sqlOf: (object: SchemaObject) => string;
}

/** Renders the side panel for one table, view or other top-level object. */
export function renderDetails(object: SchemaObject, details: DetailsContext): Markup {
  const { model, nameOf, sqlOf } = details;
  const { catalog, marks } = model;
  const parts = partsOf(object, catalog);
  const members = [object, ...parts];
  const links = (ids: readonly string[]): Markup[] =>
    [...new Set(ids.flatMap((id) => topLevelOf(id, catalog) ?? []))]
      .filter((other) => other !== object)
      .map((other) => html`<li>${link(other, details)} <small>${other.kind}</small></li>`);

  const columns = attributesOf(object, model).map(({ column, keys, mark }) => {
    const { name, type, nullable, generated } = column;
    const value = generated ? `AS (${generated.expression})` : column.default && `DEFAULT ${column.default}`;
    return html`<li class="${mark}"><b>${mark && `${SIGNS[mark]} `}${name}</b> <small>${keys.join(" ")}</small>
      <code>${[type, !nullable && "NOT NULL", value].filter(Boolean).join(" ")}</code>${notes(column, model)}</li>`;
  });
  const others = parts
    .filter(({ kind }) => kind !== "column")
    .map((part) => {
      const mark = marks.get(part.id);
      return html`<li class="${mark}"><b>${mark && `${SIGNS[mark]} `}${part.name}</b> <small>${part.kind}</small>
        <code>${summaryOf(part, details)}</code>${notes(part, model)}</li>`;
    });
  const sql = sqlOf(object);
  const mark = marks.get(object.id);
  return html`<section id="${anchor(object.id)}" hidden>
    <h2 class="${mark}">${nameOf(object)} <small>${mark} ${object.kind}</small></h2>
    ${notes(object, model)}
    ${list("Columns", columns)}
    ${list("Keys, indexes and other parts", others)}
    ${list("Uses", links(members.flatMap(({ dependsOn }) => dependsOn)))}
    ${list("Used by", links(members.flatMap(({ id }) => catalog.dependants(id).map((user) => user.id))))}
    ${sql && html`<h3>SQL</h3><pre>${sql}</pre>`}
    </section>`;
}

function list(heading: string, items: readonly Markup[]): Markup | false {
  return items.length > 0 && html`<h3>${heading}</h3><ul>${items}</ul>`;
}

function link(object: SchemaObject, { nameOf }: DetailsContext): Markup {
  return html`<a href="#${anchor(object.id)}">${nameOf(object)}</a>`;
}

function summaryOf(part: SchemaObject, details: DetailsContext): Markup | string {
  if (isKind(part, "primary key") || isKind(part, "unique key")) return `(${part.columns.join(", ")})`;
  if (isKind(part, "check")) return part.expression;
  if (isKind(part, "index")) {
    const keys = part.keys.map((key) => `${key.column ?? key.expression}${key.descending ? " DESC" : ""}`);
    return `${part.unique ? "UNIQUE " : ""}(${keys.join(", ")})${part.where ? ` WHERE ${part.where}` : ""}`;
  }
  if (!isKind(part, "foreign key")) return "";
  const table = details.model.catalog.get(part.referencedTable);
  const actions = Object.entries({ DELETE: part.onDelete, UPDATE: part.onUpdate })
    .filter(([, action]) => action !== "NO ACTION")
    .map(([event, action]) => ` ON ${event} ${action}`);
  const target = table ? link(table, details) : "a table that is not shown";
  return html`(${part.columns.join(", ")}) → ${target} (${part.referencedColumns.join(", ")})${actions}`;
}

/** Renders an object's comment, and how each of its fields changes. */
function notes(object: SchemaObject, { changes, renamed }: DiagramModel): Markup {
  const change = changes.get(object.id);
  const fields =
    change?.type === "changed" &&
    change.fields.map((field) => {
      if (field === "order") return html`<p class="change">Its columns or other parts are reordered.</p>`;
      const [before, after] = [change.before, change.after].map((side) => displayValue(Reflect.get(side, field)));
      return html`<p class="change">${field}: <del>${before}</del> → <ins>${after}</ins></p>`;
    });
  const comment = object.comment && html`<p>${object.comment}</p>`;
  return html`${comment}${renamed.has(object.id) && html`<p class="change">Renamed.</p>`}${fields}`;
}

function displayValue(value: unknown): string {
  return typeof value === "string" ? value : (JSON.stringify(value) ?? "none");
}
