import type { Syntax } from "../syntax.js";

export const MYSQL_SYNTAX: Syntax = {
  identifierQuotes: { "`": "`" },
  stringQuotes: "'\"",
  backslashEscapes: "always",
  lineComment: /(?:#|--(?=\s|$))[^\n]*/y,
  digitNames: true,
  versionedComments: true,
  bodies: "compound",
  needsDelimiter: true,
  outsideTransaction: /^(LOCK|UNLOCK|FLUSH|OPTIMIZE|ANALYZE|REPAIR)\b/,
};
