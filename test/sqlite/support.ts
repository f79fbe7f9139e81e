import { diff } from "../../src/commands/diff.js";
import { loadPlanningDialect } from "../../src/dialects/registry.js";
import { splitStatements } from "../../src/sql/split.js";
import { engineAt } from "../support/engines.js";
import { project } from "../support/project.js";

const dialect = await loadPlanningDialect("sqlite");

export const sqlite = engineAt("sqlite", undefined);

/** A scratch database on which a script has run. */
export async function scratchWith(text: string) {
  const scratch = await dialect.startScratch({ warn() {} });
  for (const statement of splitStatements({ text, file: "test" }, dialect.syntax)) await scratch.run(statement);
  return scratch;
}

export async function realmOf(text: string) {
  const scratch = await scratchWith(text);
  return dialect.inspect(scratch).finally(() => scratch.close());
}

/** The SQL that leads from one schema to another. */
export async function sqlBetween(from: string, to: string) {
  const { cwd } = project({ "from.sql": from, "to.sql": to });
  return (await diff({ cwd, dialect: "sqlite", from: "from.sql", to: "to.sql" })).sql;
}
