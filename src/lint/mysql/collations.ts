// Compares MySQL's collations by their names, which say what each one ignores.

import type { Column } from "../../schema/mysql.js";
import { quote } from "../../sql/mysql/text.js";
import type { Collation } from "../watcher.js";

/** The collations in which trailing spaces count. */
const NO_PAD = /^binary$|_nopad_|_0900_/;
const BYTEWISE = /^binary$|_bin$/;

/** Returns undefined for a column that holds no strings. */
export function collationOf({ type, charset = "binary", collation }: Column): Collation | undefined {
  const name = collation ?? (/binary|blob/.test(type) ? "binary" : undefined);
  if (name === undefined) return undefined;
  return {
    name,
    apply: (value) => `CONVERT(${value} USING ${quote(charset)}) COLLATE ${quote(name)}`,
    keepsApart: (old) => keepsApart(old.name, name),
  };
}

function keepsApart(old: string, now: string): boolean {
  if (NO_PAD.test(old) && !NO_PAD.test(now)) return false;
  if (BYTEWISE.test(now)) return true;
  // Every Unicode character set has the same rules under the same name.
  const [was, is] = [old, now].map((name) => name.replace(/^(utf[^_]+|ucs2)/, "unicode").replace("_nopad", ""));
  const asStrict = [was, was?.replace(/_ci$/, "_cs"), was?.replace("_ai_", "_as_"), was?.replace("_ai_ci", "_as_cs")];
  return asStrict.includes(is);
}
