import type { Declarations } from "../../database/mysql/scratch/declarations.js";
import type { ObjectId } from "../../schema/model.js";
import type { Encoding, Written } from "../../schema/mysql.js";
import type { Flavour } from "../../schema/mysql-flavour.js";
import type { Definition } from "./catalog.js";

/** What the reader of one definition knows of the rest. */
export interface Reading {
  readonly flavour: Flavour;
  readonly database: string;
  /** By character set. */
  readonly defaultCollations: ReadonlyMap<string, string>;
  /** Only a scratch database has them. */
  readonly declarations?: Declarations;
  /** Collects what is seen but not managed. */
  readonly unmanaged: string[];
  /** The tables, views, sequences and functions that a query or an expression uses. */
  dependenciesOf(sql: string): ObjectId[];
}

/** Fills in what a definition leaves out. */
export function completeEncoding(printed: Encoding, inherited: Encoding, reading: Reading): Encoding {
  const charset = printed.charset && modernName(printed.charset);
  const collation = printed.collation ?? reading.defaultCollations.get(charset ?? "") ?? inherited.collation;
  const modern = collation && modernName(collation);
  return { charset: charset ?? modern?.split("_")[0], collation: modern };
}

/** Of a character set or collation. Older servers say `utf8` for `utf8mb3`, and some say both. */
export function modernName(name: string): string {
  return name.replace(/^utf8(?=_|$)/, "utf8mb3");
}

const SYNTAX_MODE = /^(ANSI_QUOTES|PIPES_AS_CONCAT|NO_BACKSLASH_ESCAPES|HIGH_NOT_PRECEDENCE|IGNORE_SPACE|ORACLE)$/;

export function writtenUnder({ sql, sqlMode = "", connectionCollation = "utf8mb4" }: Definition): Written {
  const modes = sqlMode.split(",").filter((mode) => SYNTAX_MODE.test(mode));
  // `'a' COLLATE latin1_bin` is valid only where strings are latin1.
  const needsCollation = !connectionCollation.startsWith("utf8mb4") && /['")]\s*COLLATE\b/i.test(sql);
  return {
    syntaxModes: modes.length > 0 ? modes : undefined,
    stringCollation: needsCollation ? connectionCollation : undefined,
  };
}
