import { SQLITE_SYNTAX } from "../../sql/sqlite/syntax.js";
import { canRunInTransaction, leadingWords } from "../../sql/statement.js";
import type { ExecutionRules } from "../execution-rules.js";
import { inTransaction } from "../execution-rules.js";
import { areEnforced, foreignKeySwitch, keepingReferences, setForeignKeys } from "./foreign-keys.js";
import { history } from "./history.js";

const syntax = SQLITE_SYNTAX;
/** A transaction that begins by reading cannot wait for its turn to write. */
const SQL = { begin: "BEGIN IMMEDIATE", commit: "COMMIT", rollback: "ROLLBACK" };
const OUTER_SETTING = /^(ATTACH|DETACH|PRAGMA (\S+ \. )?SYNCHRONOUS)\b/;
const SETTING =
  /^PRAGMA (\S+ \. )?(?!\S+ \.|USER_VERSION|APPLICATION_ID|SCHEMA_VERSION|OPTIMIZE|INCREMENTAL_VACUUM|\w+_CHECK)/;

export const rules: ExecutionRules = {
  dialect: "sqlite",
  syntax,
  history,
  transactionalSchema: true,

  effectOf(statement) {
    const words = leadingWords(statement.sql, syntax, 4).join(" ");
    if (!canRunInTransaction(statement, syntax)) return OUTER_SETTING.test(words) ? "outer-setting" : "immediate";
    return SETTING.test(words) ? "setting" : "atomic";
  },

  /**
   * Inside a transaction SQLite ignores `PRAGMA foreign_keys`, and dropping a table to rebuild it would then delete its
   * children's rows. So the pragma is moved in front, and the check that it turns off is made at the end.
   */
  async transact(connection, transaction, work) {
    const switches = transaction.statements.filter((statement) => foreignKeySwitch(statement) !== undefined);
    const first = switches.find((statement) => foreignKeySwitch(statement) === false) ?? switches[0];
    if (first) await setForeignKeys(connection, first);
    const off = transaction.settings.find((statement) => foreignKeySwitch(statement) === false);
    const checked = off && !transaction.rollsBack ? () => keepingReferences(connection, off, work) : work;
    await inTransaction(connection, SQL, { rollsBack: transaction.rollsBack }, checked);
    const last = switches.at(-1);
    if (last) await connection.run(last);
  },

  async nest(connection, statements, work) {
    const off = statements.find((statement) => foreignKeySwitch(statement) === false);
    if (off && (await areEnforced(connection))) return off;
    await (off ? keepingReferences(connection, off, work) : work());
    return undefined;
  },

  // VACUUM and the pragmas that cannot run in a transaction are all safe to repeat.
  evidence: async () => "",
  wasBlocked: ({ serverCode = "" }) => serverCode.startsWith("SQLITE_BUSY"),
};
