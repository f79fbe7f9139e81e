// The parameters of a SQLite URL. Those of SQLite's own URIs and of the Go drivers turn up here.
import { SchemaplanError } from "../../util/errors.js";
import type { DatabaseUrl } from "../url.js";

export interface FileOptions {
  readonly foreignKeys: boolean;
  /** Whether the file may not be created. */
  readonly mustExist: boolean;
  /** The parameter that forbids writing, as it was written. */
  readonly readOnlyBy?: string;
  /** The names of the parameters that have no effect. */
  readonly ignored: readonly string[];
}

const FOREIGN_KEYS = /^(_fk|_foreign_keys)$/;
const READ_ONLY = /^(immutable|_?query_only|_?read_?only|ro)$/;
/** These choose other storage, other locks or encryption. Without them, another file or format would be written. */
const REDIRECTING = /^(vfs|_?(pragma_)?(hex|text)?key|_?(pragma_)?cipher\w*|password)$/;
const USUAL_VFS = /^(unix|win32)$/;

/** Throws for a parameter that limits or redirects the work, and that cannot be honoured. */
export function fileOptionsOf({ parameters, label }: DatabaseUrl): FileOptions {
  let [foreignKeys, mustExist] = [false, false];
  let readOnlyBy: string | undefined;
  const ignored: string[] = [];
  const refusal = (problem: string, hint: string): SchemaplanError =>
    new SchemaplanError("INVALID_URL", `Cannot open ${label}: ${problem}.`, { hint });
  for (const [written, value] of Object.entries(parameters).flatMap(withPragmas)) {
    const name = written.toLowerCase();
    if (name === "mode") {
      if (!/^(ro|rw|rwc)$/.test(value) && `${written}=${value}` !== "mode=memory") {
        throw refusal(`${written}=${value} is not a known mode`, "Write mode=ro, rw, rwc or memory.");
      }
      if (value === "ro") readOnlyBy = "mode=ro";
      mustExist ||= value === "ro" || value === "rw";
    } else if (READ_ONLY.test(name)) {
      if (!/^(0|off|false|no)$/i.test(value)) readOnlyBy = `${written}=${value}`;
    } else if (FOREIGN_KEYS.test(name)) {
      foreignKeys = /^(1|on|true|yes)$/i.test(value);
    } else if (REDIRECTING.test(name) && !(name === "vfs" && USUAL_VFS.test(value))) {
      throw refusal(
        `the parameter "${written}" is not supported`,
        "Open the database yourself, and pass it to the library as `client`.",
      );
    } else if (name !== "vfs") {
      ignored.push(written);
    }
  }
  return { foreignKeys, mustExist, readOnlyBy, ignored };
}

/** Reads `_pragma=query_only(1)` as `query_only=1`. Repeated ones arrive joined by semicolons. */
function withPragmas([name, value]: [string, string]): [string, string][] {
  if (name !== "_pragma") return [[name, value]];
  return value.split(";").map((pragma) => {
    const [, setting = "", argument = ""] = /^\s*(\w*)[\s(=]*([^)]*)/.exec(pragma) ?? [];
    return [setting, argument.trim()];
  });
}
