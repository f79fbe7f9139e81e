import { realpathSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { decodeText } from "../sql/decode.js";
import { SchemaplanError } from "../util/errors.js";
import { displayPath, pathKind } from "../util/files.js";
import { git } from "../util/git.js";
import { type Directory, type DirectoryLocation, directoryOf } from "./directory.js";
import type { StoredFile } from "./sum.js";

/** A migration directory as git's index has it: what the next commit will hold. */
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

/** Git names its root without symbolic links. The path itself may be in the index alone. */
function realPath(path: string): string {
  return pathKind(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));
}
