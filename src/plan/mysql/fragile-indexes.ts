import type { ObjectId } from "../../schema/model.js";
import type { ForeignKey, Index, Table } from "../../schema/mysql.js";
import type { Context } from "./context.js";
import type { Shape } from "./shape.js";

// The server drops or changes some indexes without being asked. Declaring them again keeps them as they are.

/**
 * An index that the server made for a foreign key goes when another comes that can serve the key. No catalog tells
 * which indexes those are, so these are all that look the part.
 */
export function supersededIndexes(before: Table, { from, to, action }: Context): ObjectId[] {
  const columnsOf = ({ keys }: Index): (string | undefined)[] => keys.map(({ column }) => column);
  const arrivals = to
    .children(before.id, "primary key", "index", "foreign key")
    .filter(({ id }) => action(id) !== "keep");
  const isSuperseded = (index: Index): boolean => {
    const columns = columnsOf(index);
    const startsAlike = (others: readonly (string | undefined)[]): boolean =>
      columns.every((column, at) => column?.toLowerCase() === others[at]?.toLowerCase());
    const madeIt = (key: ForeignKey): boolean => key.columns.length === columns.length && startsAlike(key.columns);
    // Such an index outlives its key, and then only its name hints at that. Other engines never kept the key.
    const mayBeOrphan = index.name === columns[0] || /fk|foreign/i.test(index.name) || before.engine !== "InnoDB";
    const owners = (mayBeOrphan ? [from, to] : [from]).flatMap((side) => side.children(before.id, "foreign key"));
    return (
      owners.some(madeIt) &&
      arrivals.some(
        (key) => key.name !== index.name && startsAlike(key.kind === "index" ? columnsOf(key) : key.columns),
      )
    );
  };
  const plain = from.children(before.id, "index").filter(({ unique }) => !unique);
  return plain.filter(isSuperseded).map(({ id }) => id);
}

/** Any ALTER TABLE turns MariaDB's `UNIQUE … USING HASH` into an ordinary key, unless it is too long for one. */
export function hashedIndexes({ table, columns, keys }: Shape): ObjectId[] {
  const isLarge = (name: string | undefined): boolean =>
    columns.some((column) => column.name === name && /^(\w*(text|blob)|json)\b/.test(column.type));
  const hashed = keys.filter(
    (key) =>
      key.kind === "index" &&
      key.unique &&
      key.method === "HASH" &&
      !key.keys.some(({ column, prefix }) => !prefix && isLarge(column)),
  );
  return table.engine === "MEMORY" ? [] : hashed.map(({ id }) => id);
}
