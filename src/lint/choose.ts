import { resolve } from "node:path";
import type { Migration } from "../format/migration.js";
import { SchemaplanError } from "../util/errors.js";
import { git } from "../util/git.js";

/** Selects the migrations to lint. */
export interface Choice {
  /** Lints this many of the newest migrations. Default: 1. */
  latest?: number;
  /** Lints the migrations that were added or edited since the current branch forked from this one, committed or not. */
  gitBase?: string;
}

/** Returns the migrations to lint. Throws if the options conflict or are invalid. */
export function choose(all: readonly Migration[], folder: string, { latest, gitBase }: Choice): Migration[] {
  if (latest !== undefined && gitBase !== undefined) {
    throw new SchemaplanError("INVALID_OPTION", "--latest and --git-base cannot be used together.", {
      hint: "Each selects the files to lint, so pass only one.",
    });
  }
  if (gitBase !== undefined) {
    const changed = changedSince(gitBase, folder);
    return all.filter(({ file }) => changed.has(resolve(file)));
  }
  const count = latest ?? 1;
  if (!Number.isInteger(count) || count < 1) {
    throw new SchemaplanError("INVALID_OPTION", "--latest must be a whole number, and at least 1.");
  }
  return all.filter(({ repeatable }) => !repeatable).slice(-count);
}

function changedSince(base: string, folder: string): Set<string> {
  let fork: string;
  try {
    fork = git(folder, ["merge-base", "--end-of-options", base, "HEAD"]).toString().trim();
  } catch (cause) {
    if (!(cause instanceof SchemaplanError)) throw cause;
    throw new SchemaplanError("INVALID_OPTION", `Cannot find where this branch forked from ${base}. ${cause.message}`, {
      hint: "Run this in a git repository that has that branch and its history. In CI, fetch with depth 0.",
      cause,
    });
  }
  const names = [
    git(folder, ["diff", "--name-only", "-z", "--relative", "--no-renames", fork, "--", "."]),
    git(folder, ["ls-files", "--others", "-z", "--", "."]),
  ].flatMap((listing) => listing.toString().split("\0"));
  return new Set(names.map((name) => resolve(folder, name)));
}
