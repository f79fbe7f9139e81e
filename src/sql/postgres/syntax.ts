import type { Syntax } from "../syntax.js";

export const POSTGRES_SYNTAX: Syntax = {
  identifierQuotes: { '"': '"' },
  stringQuotes: "'",
  backslashEscapes: "prefixed",
  dollarQuotes: true,
  numberedParameters: true,
  nestedComments: true,
  lineComment: /--[^\r\n]*/y,
  clientCommand: /\\[^\n]*/y,
  inlineRows: true,
  bodies: "atomic",
  outsideTransaction: new RegExp(
    [
      "^(CREATE (UNIQUE )?|DROP )INDEX CONCURRENTLY\\b",
      "^REINDEX\\b.* (CONCURRENTLY|SCHEMA|DATABASE|SYSTEM)\\b",
      "^ALTER TABLE .* DETACH PARTITION .* CONCURRENTLY$",
      "^(VACUUM|ALTER SYSTEM|DISCARD ALL|(CREATE|DROP) (DATABASE|TABLESPACE|SUBSCRIPTION))\\b",
      "^ALTER DATABASE .* SET TABLESPACE\\b",
      "^CLUSTER( VERBOSE)?$",
    ].join("|"),
  ),
};

/** Planned files that copy rows start with this statement, and the executor looks for it. */
export const READ_COMMITTED = "SET TRANSACTION ISOLATION LEVEL READ COMMITTED";
