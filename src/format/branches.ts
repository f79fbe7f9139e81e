// Finds the branches whose migrations must stay as they are, because databases may have applied them.
import { once } from "../util/collections.js";
import { isFailure, SchemaplanError } from "../util/errors.js";
import { git } from "../util/git.js";
import { unixLines } from "../util/text.js";
import { versionedMigrations } from "./append.js";
import { textOf } from "./detect.js";
import { type Directory, type DirectoryLocation, filterDirectory } from "./directory.js";
import { nearestFolder, readCommittedDirectory } from "./git.js";
import { namesOf, renumber } from "./renumber.js";
import type { StoredFile } from "./sum.js";

/** A commit, with its migration directory. */
export interface Branch {
  readonly ref: string;
  readonly commit: string;
  readonly directory: Directory;
  readonly names: ReadonlySet<string>;
}

/** Throws if git does not know the ref. */
export function readBranch(location: DirectoryLocation, ref: string): Branch {
  const [commit] = commitsOf(location, [ref]);
  if (!commit) {
    throw new SchemaplanError("INVALID_OPTION", `git knows no commit ${JSON.stringify(ref)}.`, {
      hint: "Name a branch such as origin/main. In CI, fetch the whole history first.",
    });
  }
  return branchOf(ref, commit, () => readCommittedDirectory(location, commit));
}

/** The directory is read on first use, since that takes several runs of git. */
function branchOf(ref: string, commit: string, read: () => Directory): Branch {
  const directory = once(read);
  const names = once(() => new Set([...directory().files, ...directory().companions].map(({ name }) => name)));
  return {
    ref,
    commit,
    get directory(): Directory {
      return directory();
    },
    get names(): ReadonlySet<string> {
      return names();
    },
  };
}

const USUAL_NAMES = ["main", "master", "trunk"];

/**
 * Returns the default branch: as the remote has it, and then as this clone has it. `named` is the setting `gitBase`.
 * The list is empty outside a repository, and where no branch is known to be the default one.
 */
export function defaultBranches(location: DirectoryLocation, named: string | undefined): Branch[] {
  if (named !== undefined) return [readBranch(location, named)];
  const format = "--format=%(refname) %(objectname) %(symref)";
  const refs = new Map(
    (gitIfPossible(location, ["for-each-ref", format, "refs/heads", "refs/remotes"]) ?? "")
      .split("\n")
      .map((line) => line.split(" "))
      .map(([name = "", commit = "", target]) => [name, { commit, target }]),
  );
  const remotes = [...refs.keys()].flatMap((name) => /^refs\/remotes\/([^/]+)\//.exec(name)?.[1] ?? []);
  // In a fork, `origin` is one developer's copy.
  const remote = ["upstream", "origin"].find((name) => remotes.includes(name)) ?? remotes[0];
  const prefixes = [`refs/remotes/${remote}/`, "refs/heads/"];
  const head = refs.get(`refs/remotes/${remote}/HEAD`)?.target?.replace(`refs/remotes/${remote}/`, "");
  const name = [head, ...USUAL_NAMES].find((each) => each && prefixes.some((prefix) => refs.has(prefix + each)));
  return prefixes.flatMap((prefix) => {
    const commit = refs.get(prefix + name)?.commit;
    const ref = prefix.replace(/^refs\/\w+\//, "") + name;
    return commit ? branchOf(ref, commit, () => readCommittedDirectory(location, commit)) : [];
  });
}

/** The refs that git keeps for the commit that it is bringing in, while it waits for a conflict to be resolved. */
const INCOMING = ["MERGE_HEAD", "REBASE_HEAD", "CHERRY_PICK_HEAD"];

function incomingRef(location: DirectoryLocation): string | undefined {
  return INCOMING[commitsOf(location, INCOMING).findIndex(Boolean)];
}

/** Whether git is waiting for a conflict to be resolved. A squashed merge leaves no ref, only unmerged files. */
export function isMerging(location: DirectoryLocation): boolean {
  return incomingRef(location) !== undefined || Boolean(gitIfPossible(location, ["ls-files", "--unmerged"]));
}

/**
 * Returns the branch whose migrations keep their versions. In a merge, that is the side that has more of the default
 * branch. Otherwise it is the default branch itself.
 */
export function branchToFollow(directory: Directory, defaults: readonly Branch[]): Branch {
  const incoming = incomingRef(directory);
  if (incoming === "MERGE_HEAD") {
    const [ours, theirs] = [readBranch(directory, "HEAD"), readBranch(directory, incoming)];
    const shared = (side: Branch, { names }: Branch): number =>
      [...names].filter((name) => side.names.has(name)).length;
    const lead = defaults.map((branch) => shared(ours, branch) - shared(theirs, branch)).find(Boolean) ?? 0;
    return lead > 0 ? ours : theirs;
  }
  const [first, local] = defaults;
  const isHere = (branch: Branch): boolean => alteredIn(directory, branch.directory.files).length === 0;
  // A rebase or a cherry-pick replays a commit onto HEAD. A squashed merge adds files to it too.
  if (incoming || isMerging(directory)) {
    const head = readBranch(directory, "HEAD");
    const bringsDefault = first && !includes(head, first) && isHere(first);
    return bringsDefault ? first : beforeAmended(head, directory, defaults);
  }
  // A local default branch that is only ahead of the remote's may have been deployed from here.
  if (first && local && includes(local, first) && isHere(local)) return local;
  if (first) return first;
  throw new SchemaplanError("INVALID_OPTION", "No merge or rebase is under way, and no default branch is known.", {
    hint: "Name the branch whose migrations are deployed, as in --onto origin/main.",
  });
}

/** A replayed commit may amend a migration of an earlier one. From there on, the migrations are still this branch's. */
function beforeAmended(head: Branch, directory: Directory, defaults: readonly Branch[]): Branch {
  const altered = new Set(alteredIn(directory, head.directory.files).map(({ name }) => name));
  const migrations = versionedMigrations(head.directory).map((each) => namesOf(each, head.directory));
  const first = migrations.findIndex((names) => names.some((name) => altered.has(name)));
  const own = first < 0 ? [] : migrations.slice(first).flat();
  if (defaults.length === 0 || defaults.some(({ names }) => own.some((name) => names.has(name)))) return head;
  return branchOf(head.ref, head.commit, () => filterDirectory(head.directory, (name) => !own.includes(name)));
}

/**
 * Without `atlas.sum`, git merges with no conflict, and may leave the local default branch with migrations that are out of
 * order. Those cannot be deployed, so this returns the default branch as it was before they came. What is pushed is final.
 */
export function beforeDisorder(location: DirectoryLocation, defaults: readonly Branch[]): readonly Branch[] {
  const [local, remote] = defaults.toReversed();
  if (!local || isMerging(location) || (remote && !includes(local, remote))) return defaults;
  const isDisorderedAfter = (early: Branch): boolean =>
    renumber(
      early.directory,
      filterDirectory(local.directory, (name) => !early.names.has(name)),
    ).length > 0;
  const [head, merged] = commitsOf(location, ["HEAD", "HEAD^2"]);
  if (merged && head === local.commit && !gitIfPossible(location, ["branch", "--remotes", "--contains", "HEAD"])) {
    const before = { ...readBranch(location, "HEAD^"), ref: `${local.ref}^` };
    // After a pull, it is the migrations of the first parent that are new.
    if ((!remote || includes(before, remote)) && isDisorderedAfter(before)) return [before];
  }
  return remote && isDisorderedAfter(remote) ? [remote] : defaults;
}

function includes({ names }: Branch, other: Branch): boolean {
  return [...other.names].every((name) => names.has(name));
}

/** Returns the directory as it was when this file of it was last written. */
export function branchWhenWritten(location: DirectoryLocation, name: string): Branch {
  const incoming = incomingRef(location);
  if (incoming && incoming !== "MERGE_HEAD") return readBranch(location, incoming);
  const tips = ["HEAD", incoming ?? []].flat();
  const commit = gitIfPossible(location, ["--literal-pathspecs", "rev-list", "-1", ...tips, "--", name]);
  return readBranch(location, commit || "HEAD");
}

/** Returns the files that a directory lacks or has with another text. Line endings and encoding do not count. */
export function alteredIn({ files }: Directory, originals: readonly StoredFile[]): StoredFile[] {
  const present = new Map(files.map((file) => [file.name, file]));
  return originals.filter((original) => {
    const file = present.get(original.name);
    return !file || (!file.bytes.equals(original.bytes) && unixLines(textOf(file)) !== unixLines(textOf(original)));
  });
}

/** Returns where the current branch forked from another. Throws if the history does not reach back that far. */
export function forkPoint(location: DirectoryLocation, base: string): string {
  const tips = ["HEAD", incomingRef(location) ?? []].flat();
  try {
    return git(nearestFolder(location.path), ["merge-base", "--end-of-options", base, ...tips])
      .toString()
      .trim();
  } catch (cause) {
    if (!(cause instanceof SchemaplanError)) throw cause;
    const isShallow = gitIfPossible(location, ["rev-parse", "--is-shallow-repository"]) === "true";
    const reason = isShallow ? "This is a shallow clone." : cause.message;
    throw new SchemaplanError("INVALID_OPTION", `Cannot find where this branch forked from ${base}. ${reason}`, {
      hint: isShallow
        ? "Run `git fetch --unshallow`. In CI, fetch with depth 0."
        : "Run this in a git repository that has that branch and its history. In CI, fetch with depth 0.",
      cause,
    });
  }
}

/** Whether the last commit has this file of the directory. */
export function isCommitted(location: DirectoryLocation, name: string): boolean {
  return Boolean(gitIfPossible(location, ["--literal-pathspecs", "ls-tree", "HEAD", "--", name]));
}

/** Whether a branch has this file of the directory, which must exist. Unlike `names`, this takes one run of git. */
export function isOnBranch({ commit }: Branch, { path }: DirectoryLocation, name: string): boolean {
  return git(path, ["--literal-pathspecs", "ls-tree", commit, "--", name]).length > 0;
}

function commitsOf({ path }: DirectoryLocation, refs: readonly string[]): (string | undefined)[] {
  const question = refs.map((ref) => `${ref.replace(/\n/g, " ")}^{commit}\n`).join("");
  const answers = git(nearestFolder(path), ["cat-file", "--batch-check"], question).toString().split("\n");
  return refs.map((_, at) => /^(\w+) commit /.exec(answers[at] ?? "")?.[1]);
}

/** Returns undefined outside a repository. */
function gitIfPossible({ path }: DirectoryLocation, args: readonly string[]): string | undefined {
  try {
    return git(nearestFolder(path), args).toString().trim();
  } catch (error) {
    if (isFailure(error)) return undefined;
    throw error;
  }
}
