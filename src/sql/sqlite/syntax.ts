import type { Syntax } from "../syntax.js";

export const SQLITE_SYNTAX: Syntax = {
  identifierQuotes: { '"': '"', "`": "`", "[": "]" },
  stringQuotes: "'",
  lineComment: /--[^\n]*/y,
  clientCommand: /\.[a-z][^\n]*/y,
  bodies: "trigger",
  ignoredInTransaction: /^PRAGMA foreign_keys\b/,
  outsideTransaction: /^(VACUUM|ATTACH|DETACH|PRAGMA (\S+ \. )?(JOURNAL_MODE|WAL_CHECKPOINT|SYNCHRONOUS))\b/,
};
