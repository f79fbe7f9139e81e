import type { Connection } from "../database/connection.js";
import type { Planning } from "../plan/planner.js";
import type { Statement } from "../sql/statement.js";

/** How a database changes tables without keeping the application waiting. */
export interface OnlineForms extends Pick<Planning, "arrange"> {
  /** Runs a statement, and gives the form that the server likes best if it changes one of these tables. */
  restate?(scratch: Connection, statement: Statement, tables: ReadonlySet<string>): Promise<string>;
}
