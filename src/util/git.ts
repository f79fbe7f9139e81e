import { execFileSync } from "node:child_process";
import { codeOf, messageOf, SchemaplanError } from "./errors.js";

/** Runs git, and gives what it prints. */
export function git(cwd: string, args: readonly string[], input = ""): Buffer {
  try {
    return execFileSync("git", args, { cwd, input, maxBuffer: Infinity, stdio: "pipe" });
  } catch (cause) {
    const said = String((cause as { stderr?: unknown }).stderr ?? "").trim() || messageOf(cause);
    const message = codeOf(cause) === "ENOENT" ? "git is not installed." : `git failed: ${said}`;
    throw new SchemaplanError("INVALID_OPTION", message, { hint: "Run this in the project's git repository.", cause });
  }
}
