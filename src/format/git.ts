// Reads a migration directory from git's index or from another branch, and stages resolved files.
import { realpathSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { decodeText } from "../sql/decode.js";
import { SchemaplanError } from "../util/errors.js";
import { displayPath, pathKind } from "../util/files.js";
import { git } from "../util/git.js";
import { type Directory, type DirectoryLocation, directoryOf } from "./directory.js";
import type { StoredFile } from "./sum.js";

/** Reads a migration directory from git's index, which is what the next commit will contain. */
export function readStagedDirectory(location: DirectoryLocation, cwd: string): Directory {
  const { path, sumPath } = location;
  const root = git(cwd, ["rev-parse", "--show-toplevel"]).toString().trimEnd();
  const inRepository = (target: string): string => relative(root, realPath(target)).replaceAll(sep, "/");
  const folder = inRepository(path);
  const sumName = inRepository(sumPath);
  const staged = readIndex(root, [folder || ".", sumName]);

  const prefix = folder && `${folder}/`;
  const files = staged
    .filter(({ name }) => name.startsWith(prefix))
    .map(({ name, bytes }) => ({ name: name.slice(prefix.length), bytes }));
  const sum = staged.find(({ name }) => name === sumName);
  return directoryOf(location, files, sum && decodeText(sum.bytes, displayPath(sumPath)));
}

function readIndex(root: string, paths: readonly string[]): StoredFile[] {
  const listing = git(root, ["--literal-pathspecs", "ls-files", "--stage", "-z", "--", ...paths]).toString();
  const entries = [...listing.matchAll(/1[02]\d+ (\w+) (\d)\t([^\0]*)\0/g)];
  const unmerged = entries.find(([, , stage]) => stage !== "0");
  if (unmerged) {
    throw new SchemaplanError("SUM_MISMATCH", `${unmerged[3]} has a merge conflict that is not resolved.`, {
      hint: "Run `schemaplan rebase`; or resolve it, run `schemaplan hash`, and stage the result.",
    });
  }

  const blobs = git(root, ["cat-file", "--batch"], entries.map(([, id]) => `${id}\n`).join(""));
  let at = 0;
  return entries.map(([, , , name = ""]) => {
    const start = blobs.indexOf("\n", at) + 1;
    const size = Number(blobs.toString("latin1", at, start).split(" ")[2]);
    at = start + size + 1;
    return { name, bytes: blobs.subarray(start, start + size) };
  });
}

/** Resolves symbolic links, as git does for its root. The path may exist only in the index, and not on disk. */
function realPath(path: string): string {
  return pathKind(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));
}

/** Another commit's migration directory, compared with the work tree. Names are relative to the directory. */
export interface OtherBranch {
  readonly ref: string;
  /** Whether git is waiting for a conflict to be resolved. */
  readonly isMerging: boolean;
  /** The files in that commit. */
  readonly names: ReadonlySet<string>;
  /** The files in that commit that are missing or different in the work tree. */
  readonly altered: ReadonlySet<string>;
}

/**
 * Maps the ref that marks an operation in progress to the ref of the other branch. During a rebase or cherry-pick, HEAD
 * is the branch that the commit is replayed onto.
 */
const OTHER_SIDE = { MERGE_HEAD: "MERGE_HEAD", REBASE_HEAD: "HEAD", CHERRY_PICK_HEAD: "HEAD" };

/** Reads the commit `onto`. Without it, reads the other side of the merge, rebase or cherry-pick in progress. */
export function readOtherBranch(folder: string, onto: string | undefined): OtherBranch {
  const commitOf = (ref: string): string | undefined =>
    /^(\w+) commit /.exec(git(folder, ["cat-file", "--batch-check"], `${ref}^{commit}\n`).toString())?.[1];
  const underWay = Object.entries(OTHER_SIDE).find(([marker]) => commitOf(marker))?.[1];
  const ref = onto ?? underWay;
  const commit = ref && commitOf(ref);
  if (!ref || !commit) {
    const message = ref ? `git knows no commit ${JSON.stringify(ref)}.` : "No merge or rebase is under way.";
    throw new SchemaplanError("INVALID_OPTION", message, { hint: "Name the other branch, as in --onto origin/main." });
  }

  const list = (...args: string[]): Set<string> =>
    new Set(
      git(folder, [...args, "--name-only", "-z", commit, "--", "."])
        .toString()
        .split("\0"),
    );
  return {
    ref,
    isMerging: underWay !== undefined,
    names: list("ls-tree", "-r"),
    altered: list("diff", "--relative", "--no-renames", "--diff-filter=MD"),
  };
}

/** Stages these paths, including deleted ones, which marks their conflicts as resolved. */
export function stage(folder: string, paths: readonly string[]): void {
  git(folder, ["update-index", "--add", "--remove", "--", ...paths]);
}
