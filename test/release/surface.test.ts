// Programs and scripts that were written against a release must keep working. See docs/compatibility.md.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { LISTS, type Names, PINNED } from "./surface.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Each name that a release has in this list and today's build lacks, after the key that it stands under. */
async function missingFrom(file: keyof typeof LISTS) {
  const today = await LISTS[file](ROOT);
  const released = readdirSync(PINNED).flatMap((release) => {
    const names: Names = JSON.parse(readFileSync(join(PINNED, release, file), "utf8"));
    return Object.entries(names).flatMap(([key, list]) => list.map((name) => [key, name]));
  });
  expect(released).not.toEqual([]);
  return released.filter(([key, name]) => !today[key]?.includes(name));
}

const node = (...args: string[]) => spawnSync(process.execPath, args, { cwd: ROOT, encoding: "utf8" });

/** Asks the parser about a flag, with a command line that is wrong and so runs nothing. */
function isAccepted(command: string, flag: string) {
  const [name, takesValue] = flag.split(" ");
  const [args, complaint] = takesValue
    ? [["--unheard-of", name], "argument missing"]
    : [[name, "--unheard-of", "--unheard-of"], "unknown option '--unheard-of'"];
  return node("dist/cli.js", ...command.split(" ").slice(1), ...args).stderr.includes(complaint);
}

test("every released function and class is exported", async () => {
  expect(await missingFrom("values.json")).toEqual([]);
});

test("every released flag is in the help, or is accepted though hidden", async () => {
  const unlisted = await missingFrom("flags.json");
  expect(unlisted.filter(([command, flag]) => !isAccepted(command, flag))).toEqual([]);
});

test("every command prints its released JSON fields, and has its released exit code", async () => {
  expect(await missingFrom("json-fields.json")).toEqual([]);
});

test.each([
  ["released type names and a user's program compile", "typescript/bin/tsc", "--project", "test/release"],
  ["a user's program runs", "jiti/lib/jiti-cli.mjs", "test/release/program.ts"],
])("%s against the built package", (_, program, ...args) => {
  const ended = node(`node_modules/${program}`, ...args);
  expect(ended.status, ended.stdout + ended.stderr).toBe(0);
});
