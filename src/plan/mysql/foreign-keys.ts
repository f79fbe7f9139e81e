import type { Catalog } from "../../schema/catalog.js";
import type { ObjectId } from "../../schema/model.js";
import { type ForeignKey, idOf, keysOf, type MysqlObject, partId, type Table } from "../../schema/mysql.js";
import { alterTable, partDefinition } from "../../sql/mysql/ddl.js";
import { quote } from "../../sql/mysql/text.js";
import { groupBy, oncePer } from "../../util/collections.js";
import type { Step } from "../step.js";
import { type Context, constraintName, flavour } from "./context.js";
import { transition } from "./reshape.js";
import { withTableSettings } from "./settings.js";
import { shapeOf, uses } from "./shape.js";

/** The foreign keys that one table gains or loses: those that its own statement takes, and steps for the rest. */
interface Placement {
  readonly inline: readonly ForeignKey[];
  /** The tables that must be ready before the inline keys come, or that must wait for them to go. */
  readonly tables: readonly ObjectId[];
  readonly apart: readonly Step[];
}

export function addClause(key: ForeignKey, context: Context): string {
  return `ADD ${partDefinition(key, flavour(context))}`;
}

export function dropClause({ name }: ForeignKey): string {
  return `DROP FOREIGN KEY ${quote(name)}`;
}

/** Whether the server refuses this table's changes to a foreign key that starts or ends at it. */
export function isInTheWay(key: ForeignKey, { from, action, changedFields }: Context): boolean {
  // No stored column may read one that a foreign key writes, not even on its way from virtual to ordinary.
  const writes = key.onUpdate === "CASCADE" || [key.onUpdate, key.onDelete].includes("SET NULL");
  const columns = writes ? from.children(key.parent, "column") : [];
  const written = columns.filter(({ id }) => key.dependsOn.includes(id));
  if (columns.some((column) => changedFields(column.id).includes("generated") && uses(column, written))) return true;

  const blocking = ["name", "type", "collation", "nullable", "autoIncrement", "generated", "engine"];
  return key.dependsOn.some(
    (id) => action(id) === "alter" && changedFields(id).some((field) => blocking.includes(field)),
  );
}

export function comingKeys(table: Table, context: Context): Placement {
  const { from, to, action } = context;
  const keys = to.children(table.id, "foreign key").filter(({ id }) => action(id) !== "keep");
  const isInline = (key: ForeignKey): boolean => {
    if (dangles(key, context) || changesStorage(table.id, context)) return false;
    // The sequence cannot make way for the table while this one still draws on it.
    if (from.get(idOf("sequence", key.referencedName))) return false;
    if (key.referencedTable === table.id) return action(table.id) === "create" || hasSteadyTarget(key, context);
    return !surveyOf(context).closingAdded.has(key);
  };
  const [inline, late] = [keys.filter(isInline), keys.filter((key) => !isInline(key))];
  const tables = inline.filter((key) => !hasSteadyTarget(key, context)).map((key) => key.referencedTable);
  if (late.length === 0) return { inline, tables, apart: [] };

  const [shape, last] = [shapeOf(table, to), late.map((key) => addClause(key, context))];
  const statements = withTableSettings(table, transition(shape, shape, { last }, flavour(context)), context);
  const missing = late.map((key) => key.referencedTable).filter((id) => !to.get(id));
  const step: Step = {
    comment: `Add ${listed(late)} to ${to.describe(table)}`,
    statements: late.some((key) => dangles(key, context)) ? unchecked(statements) : statements,
    source: table.id,
    // A key that is left dangling would keep its table from being dropped, so it comes after that.
    provides: [...late.flatMap((key) => [key.id, constraintName(key)]), ...missing],
    needs: [table.id, ...late.map((key) => key.referencedTable)],
  };
  return { inline, tables, apart: [step] };
}

export function goingKeys(table: Table, context: Context): Placement {
  const { from, to, action } = context;
  const { closingDropped, addedNames } = surveyOf(context);
  const keys = from.children(table.id, "foreign key").filter(({ id }) => action(id) !== "keep");
  const isInline = (key: ForeignKey): boolean => {
    if (action(table.id) === "drop") return !closingDropped.has(key);
    // One statement cannot drop and add the same name.
    if (addedNames.has(constraintName(key)) || to.get(partId("check", table.name, key.name))) return false;
    return hasSteadyTarget(key, context) && !isInTheWay(key, context) && !changesStorage(table.id, context);
  };
  const [inline, early] = [keys.filter(isInline), keys.filter((key) => !isInline(key))];
  const tables = inline.filter((key) => !hasSteadyTarget(key, context)).map((key) => key.referencedTable);
  if (early.length === 0) return { inline, tables, apart: [] };

  const step: Step = {
    comment: `Drop ${listed(early)} from ${from.describe(table)}`,
    statements: alterTable(table, early.map(dropClause)),
    source: early[0]?.id ?? table.id,
    removes: early.flatMap((key) => [key.id, constraintName(key)]),
    releases: [table.id, ...early.map((key) => key.referencedTable)],
  };
  return { inline, tables, apart: [step] };
}

/** With the checks off, as in a dump, a key may refer to a table that InnoDB does not have. */
function dangles(key: ForeignKey, { to }: Context): boolean {
  const table = to.find(key.referencedTable, "table");
  return !table || /^(MyISAM|Aria|MEMORY)$/.test(table.engine ?? "");
}

function unchecked(statements: readonly string[]): string[] {
  return ["SET foreign_key_checks = 0", ...statements, "SET foreign_key_checks = 1"];
}

function listed(keys: readonly ForeignKey[]): string {
  return `foreign key${keys.length > 1 ? "s" : ""} ${keys.map(({ name }) => JSON.stringify(name)).join(", ")}`;
}

/** Only InnoDB tables without partitions take part in foreign keys. */
function changesStorage(table: ObjectId, { changedFields }: Context): boolean {
  return changedFields(table).some((field) => field === "engine" || field === "partitioning");
}

/** Whether what the key refers to is there all through the plan, so that the key need wait for nothing. */
function hasSteadyTarget(key: ForeignKey, context: Context): boolean {
  const { from, to, action } = context;
  const table = key.referencedTable;
  if (action(table) !== "alter") return action(table) === "keep";
  const referenced = key.referencedColumns.map((name) => name.toLowerCase());
  const isReferenced = (name: string | undefined): boolean => referenced.includes(name?.toLowerCase() ?? "");
  const touched = [from, to].flatMap((side) => side.children(table, "column", "primary key", "index"));
  const matters = (part: (typeof touched)[number]): boolean =>
    isReferenced(part.kind === "column" ? part.name : keysOf(part)[0]?.column);
  return !changesStorage(table, context) && !touched.some((part) => action(part.id) !== "keep" && matters(part));
}

interface KeySurvey {
  readonly closingAdded: ReadonlySet<ForeignKey>;
  readonly closingDropped: ReadonlySet<ForeignKey>;
  readonly addedNames: ReadonlySet<ObjectId>;
}

const surveyOf = oncePer((context: Context): KeySurvey => {
  const changing = ({ realm }: Catalog<MysqlObject>): ForeignKey[] =>
    realm.objects.filter((key): key is ForeignKey => key.kind === "foreign key" && context.action(key.id) !== "keep");
  const added = changing(context.to);
  return {
    closingAdded: closingCycles(added.filter((key) => !hasSteadyTarget(key, context))),
    closingDropped: closingCycles(changing(context.from).filter((key) => context.action(key.parent) === "drop")),
    addedNames: new Set(added.map(constraintName)),
  };
});

/** Keys without which the others lead in no circle: the back edges of a depth-first walk. */
function closingCycles(keys: readonly ForeignKey[]): Set<ForeignKey> {
  const unwalked = groupBy(keys, (key) => key.parent);
  const closing = new Set<ForeignKey>();
  for (const start of unwalked.keys()) {
    const [path, onPath] = [[start], new Set([start])];
    for (let table = path.at(-1); table !== undefined; table = path.at(-1)) {
      const key = unwalked.get(table)?.pop();
      if (!key) {
        path.pop();
        onPath.delete(table);
      } else if (!onPath.has(key.referencedTable)) {
        path.push(key.referencedTable);
        onPath.add(key.referencedTable);
      } else if (key.referencedTable !== table) {
        closing.add(key);
      }
    }
  }
  return closing;
}
