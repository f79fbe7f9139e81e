import { createHash, type Hash } from "node:crypto";
import { decodeText } from "../sql/decode.js";
import { SchemaplanError } from "../util/errors.js";

export const SUM_FILE = "atlas.sum";

/** A file as it is stored, named by its path within its directory. */
export interface StoredFile {
  readonly name: string;
  readonly bytes: Buffer;
  /** Imports a code migration that is not on the disk. */
  readonly load?: () => Promise<unknown>;
}

/** One way in which a directory and its sum disagree. */
export interface SumProblem {
  readonly problem: "added" | "edited" | "recoded" | "removed" | "missing-sum" | "malformed-sum" | "merge-markers";
  /** The migration file, or the sum file itself. */
  readonly file: string;
  readonly line?: number;
}

interface Entry {
  readonly name: string;
  readonly digest: string;
  /** Its stored digest is that of the same text in UTF-8. */
  readonly recoded?: boolean;
}

/** The sum of files in byte order, as Atlas writes it. An entry of `previous` that still matches is kept as it is. */
export function formatSum(files: readonly StoredFile[], previous = ""): string {
  const entries = computeEntries(files, readEntries(previous));
  return [`h1:${headerDigest(entries)}\n`, ...entries.map(({ name, digest }) => `${name} h1:${digest}\n`)].join("");
}

export function checkSum(files: readonly StoredFile[], sum: string | undefined): SumProblem[] {
  if (sum === undefined) return files.length > 0 ? [{ problem: "missing-sum", file: SUM_FILE }] : [];
  const lines = sum.trimEnd().split("\n");
  const marker = lines.findIndex((line) => MERGE_MARKER.test(line));
  if (marker >= 0) return [{ problem: "merge-markers", file: SUM_FILE, line: marker + 1 }];
  const malformed = lines.findIndex((line, at) => !(at === 0 ? HEADER : ENTRY).test(line));
  if (malformed >= 0) return [{ problem: "malformed-sum", file: SUM_FILE, line: malformed + 1 }];

  const stored = readEntries(sum);
  const problems = compareEntries(stored, computeEntries(files, stored));
  const isConsistent = lines[0] === `h1:${headerDigest(stored)}`;
  return isConsistent ? problems : [{ problem: "malformed-sum", file: SUM_FILE, line: 1 }, ...problems];
}

export const MERGE_MARKER = /^(<{7}|>{7})( |\r?$)/m;
const HEADER = /^h1:[A-Za-z0-9+/]{43}=$/;
const ENTRY = /^(.+) h1:([A-Za-z0-9+/]{43}=)$/s;
const IGNORED = /^[ -~]*atlas:sum +ignore(\n|$)/;

function readEntries(sum: string): Entry[] {
  return sum.split("\n").flatMap((line) => {
    const [, name, digest] = ENTRY.exec(line) ?? [];
    return name && digest ? [{ name, digest }] : [];
  });
}

function headerDigest(entries: readonly Entry[]): string {
  return createHash("sha256")
    .update(entries.map(({ name, digest }) => name + digest).join(""))
    .digest("base64");
}

/** One hash runs through all files. Each goes in with the line ends that give its stored digest, if any do. */
function computeEntries(files: readonly StoredFile[], stored: readonly Entry[]): Entry[] {
  const digests = new Map(stored.map(({ name, digest }) => [name, digest]));
  const digestOf = (hash: Hash): string => hash.copy().digest("base64");
  const entries: Entry[] = [];
  let running = createHash("sha256");
  for (const { name, bytes } of files) {
    running.update(name);
    const wanted = digests.get(name);
    if (isIgnored(bytes, wanted !== undefined)) continue;
    let next = running.copy().update(bytes);
    let digest = digestOf(next);
    let recoded = false;
    if (wanted !== undefined && digest !== wanted) {
      const matching = (content: Buffer): Hash | undefined =>
        lineEndVariants(content)
          .map((variant) => running.copy().update(variant, "latin1"))
          .find((hash) => digestOf(hash) === wanted);
      const converted = matching(bytes);
      recoded = !converted && utf8Variants(bytes).some(matching);
      next = converted ?? next;
      digest = digestOf(next);
    }
    running = next;
    entries.push({ name, digest, recoded });
  }
  return entries;
}

/** A CRLF defeats the directive for Atlas, which then lists the file. One that is not listed was converted later. */
function isIgnored(bytes: Buffer, isListed: boolean): boolean {
  const lineEnd = bytes.indexOf("\n");
  const firstLine = bytes.toString("latin1", 0, Math.min(lineEnd < 0 ? bytes.length : lineEnd + 1, 1000));
  return firstLine.includes("atlas:sum") && IGNORED.test(isListed ? firstLine : firstLine.replace("\r\n", "\n"));
}

function lineEndVariants(bytes: Buffer): string[] {
  const unix = bytes.toString("latin1").replaceAll("\r\n", "\n");
  return [unix, unix.replaceAll("\n", "\r\n")];
}

/** The same text with and without a byte-order mark, where that differs from the file. */
function utf8Variants(bytes: Buffer): Buffer[] {
  try {
    const text = decodeText(bytes, "");
    return [text, `\ufeff${text}`].map((variant) => Buffer.from(variant)).filter((variant) => !variant.equals(bytes));
  } catch {
    return [];
  }
}

/** Each digest covers all files before it, so only the first edit shows, and none after an addition or removal. */
function compareEntries(stored: readonly Entry[], computed: readonly Entry[]): SumProblem[] {
  const missingFrom = (others: readonly Entry[], entries: readonly Entry[]): Entry[] => {
    const names = new Set(others.map(({ name }) => name));
    return entries.filter(({ name }) => !names.has(name));
  };
  const problems: SumProblem[] = [
    ...missingFrom(computed, stored).map(({ name }) => ({ problem: "removed" as const, file: name })),
    ...missingFrom(stored, computed).map(({ name }) => ({ problem: "added" as const, file: name })),
  ];
  const at = stored.findIndex(({ name, digest }, at) => name !== computed[at]?.name || digest !== computed[at]?.digest);
  const first = stored[at];
  if (!first) return problems;
  if (first.name === computed[at]?.name) {
    return [{ problem: computed[at]?.recoded ? "recoded" : "edited", file: first.name }, ...problems];
  }
  return problems.length > 0 ? problems : [{ problem: "malformed-sum", file: SUM_FILE, line: at + 2 }];
}

const WORDING: Record<SumProblem["problem"], readonly [what: string, remedy: string]> = {
  added: ["was added, and is not in the sum", "If the file belongs here, run `schemaplan hash`."],
  edited: [
    "was edited",
    "Restore the file, or run `schemaplan hash` if the edit is meant and no database has applied it yet.",
  ],
  recoded: [
    "has the same text in another encoding",
    "Run `schemaplan hash`. A database that has applied the file sees no edit.",
  ],
  removed: ["was removed", "Restore the file, or run `schemaplan hash` if no database has applied it yet."],
  "missing-sum": ["is missing", "Restore it from version control, or run `schemaplan hash`."],
  "malformed-sum": ["is malformed", "Restore it from version control, or check the files and run `schemaplan hash`."],
  "merge-markers": [
    "holds left-over merge markers",
    "If both branches added migrations, run `schemaplan rebase`. Otherwise resolve it, then run `schemaplan hash`.",
  ],
};

export function describeProblem({ problem, file, line }: SumProblem): string {
  return `${file}${line === undefined ? "" : `:${line}`} ${WORDING[problem][0]}.`;
}

export function remedies(problems: readonly SumProblem[]): string {
  return [...new Set(problems.map(({ problem }) => WORDING[problem][1]))].join("\n");
}

export function sumMismatch(problems: readonly SumProblem[]): SchemaplanError {
  return new SchemaplanError("SUM_MISMATCH", problems.map(describeProblem).join("\n"), { hint: remedies(problems) });
}
