import type { Column } from "../../schema/mysql.js";

/**
 * What a column's definition states besides its type, all of which MODIFY replaces. The labels are stored in migration
 * files, as in `changes default: price`.
 */
export const COLUMN_ATTRIBUTES: Readonly<Record<string, (column: Column) => Partial<Column>>> = {
  collation: ({ charset, collation }) => ({ charset, collation }),
  nullability: ({ nullable }) => ({ nullable }),
  default: (column) => ({ default: column.default }),
  "on update": ({ onUpdate }) => ({ onUpdate }),
  "auto increment": ({ autoIncrement }) => ({ autoIncrement }),
  expression: ({ generated }) => ({ generated }),
  check: ({ check }) => ({ check }),
  visibility: ({ invisible }) => ({ invisible }),
  comment: ({ comment }) => ({ comment }),
  options: ({ attributes }) => ({ attributes }),
};
