import { SchemaplanError } from "../util/errors.js";
import { git } from "../util/git.js";

/** How another commit's migration directory stands to the work tree's. Names are relative to the directory. */
export interface OtherBranch {
  readonly ref: string;
  /** Whether git is waiting for a conflict to be resolved. */
  readonly isMerging: boolean;
  readonly names: ReadonlySet<string>;
  /** Those of them that the work tree lacks, or has in another form. */
  readonly altered: ReadonlySet<string>;
}

/** While git replays a commit, HEAD is the branch that it goes onto. */
const OTHER_SIDE = { MERGE_HEAD: "MERGE_HEAD", REBASE_HEAD: "HEAD", CHERRY_PICK_HEAD: "HEAD" };

/** Reads `onto` or, without it, the other side of the merge, rebase or cherry-pick that is under way. */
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

/** Tells git that these paths are resolved, also those that are gone. */
export function stage(folder: string, paths: readonly string[]): void {
  git(folder, ["update-index", "--add", "--remove", "--", ...paths]);
}
