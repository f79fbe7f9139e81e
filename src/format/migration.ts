import { createHash } from "node:crypto";
import type { DialectName } from "../schema/model.js";
import type { QueryParameters } from "../sql/parameters.js";
import type { Statement } from "../sql/statement.js";
import type { Syntax } from "../sql/syntax.js";
import type { FormatName } from "./formats.js";

/** One direction of a migration. */
export interface Script {
  readonly statements: readonly Statement[];
  /** What its own directive asks for, which overrides `--tx-mode`. */
  readonly txMode?: "file" | "none";
  /** What the `atlas:nolint` of its header lists. Empty where that silences every check. */
  readonly nolint?: string;
  /** What must hold of a live database before the first statement runs. */
  readonly checks?: readonly Check[];
  /** A function to call. The one statement then only stands in for it. */
  readonly code?: MigrationFunction;
  /** Imports the module that tells what the migration really is. Until then, it too has a stand-in. */
  readonly load?: () => Promise<MigrationContent>;
}

/** Queries that each give one true value; with `oneOf`, one that does is enough. */
export interface Check {
  readonly statements: readonly Statement[];
  readonly oneOf: boolean;
}

export interface MigrationContent {
  readonly up: Script;
  /** Absent when the migration does not say how it is undone. */
  readonly down?: Script;
  /** A snapshot of all that came before it: new databases start here, and others skip it. */
  readonly checkpoint: boolean;
}

/** What another tool's history would know a migration by. `import` keeps it in a comment, but for the text. */
export interface Origin {
  readonly format?: FormatName;
  /** Its path within that tool's directory. */
  readonly name: string;
  /** Its date in Drizzle's journal. */
  readonly when?: number;
  readonly text?: string;
}

/** One migration, whatever it is stored as. Lists of them are in the order in which they run. */
export interface Migration {
  /** Unique in its directory. */
  readonly version: string;
  readonly description: string;
  /** What messages call it: its path. */
  readonly file: string;
  /** Of its own text, line ends and encoding aside. */
  readonly hash: string;
  /** Comes after all others, runs again whenever its hash changes, and is never undone. */
  readonly repeatable?: boolean;
  readonly origin?: Origin;
  /** Splits it. Left until needed, since most migrations of a deploy were applied long ago. */
  read(syntax: Syntax): MigrationContent;
  /** All that decides what `read` gives. Code has no such thing. */
  inputs?(): string[];
}

/** How the name of a migration ends, if it is a file. */
export const FILE_EXTENSION = /\.(sql|[mc]?[jt]s)$/i;

export function hashText(text: string): string {
  return `h1:${createHash("sha256").update(text).digest("base64")}`;
}

/** What a migration's function is given: the session that migrates, inside the migration's transaction. */
export interface MigrationDatabase {
  readonly dialect: DialectName;
  /** The caller's, for work of your own that should stop with the migration. */
  readonly signal: AbortSignal | undefined;
  /** Runs one statement, and gives its rows. An object fills `:name`; a list fills `?` or `$1`. */
  query<Row = Record<string, unknown>>(sql: string, parameters?: QueryParameters): Promise<Row[]>;
  /** The same, but gives the number of rows that it inserted, updated or deleted. */
  execute(sql: string, parameters?: QueryParameters): Promise<number>;
  /** Runs any number of statements, written as in a `.sql` file. */
  run(script: string): Promise<void>;
}

/** It is called again if its transaction has to start over, so its effects belong in the database. */
export type MigrationFunction = (db: MigrationDatabase) => unknown;
