import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import * as library from "../../src/index.js";
import { project } from "../support/project.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Each doc comment in src/, without its stars, with its place and the line of code below it. */
const comments = readdirSync(join(ROOT, "src"), { recursive: true, encoding: "utf8" })
  .filter((file) => file.endsWith(".ts"))
  .flatMap((file) => {
    const source = readFileSync(join(ROOT, "src", file), "utf8");
    return [...source.matchAll(/^ *\/\*\*(.*?)\*\/\n([^\n]*)/gms)].map(({ 1: text, 2: declaration, index }) => ({
      place: `src/${file}.${source.slice(0, index).split("\n").length}`,
      text: text.replace(/^ *\* ?/gm, ""),
      declaration,
    }));
  });

const examples = comments.flatMap(({ place, text }) =>
  text
    .split(/(?<!\S)@example\b/)
    .slice(1)
    .map((section, at) => ({ place: `${place}.${at + 1}`, code: /^```ts\n(.*?)^```$/ms.exec(section)?.[1] })),
);

test("each exported function has an example, and each async one says what it throws", () => {
  const functions = Object.values(library).filter((value) => !value.name.endsWith("Error"));
  const incomplete = functions.filter(({ name, constructor: { name: type } }) => {
    const tags = type === "AsyncFunction" ? ["@example", "@throws"] : ["@example"];
    const declares = new RegExp(`^export (async )?function ${name}\\b`);
    return !comments.some(({ text, declaration }) => declares.test(declaration) && tags.every((t) => text.includes(t)));
  });
  expect(incomplete.map(({ name }) => name)).toEqual([]);
});

test("each code under @throws is an ErrorCode", () => {
  const known = readFileSync(join(ROOT, "src/util/errors.ts"), "utf8").match(/(?<=\| ")\w+/g);
  const named = comments.flatMap(({ text }) => text.split("@throws")[1]?.match(/(?<=`)[A-Z_]{7,}(?=`)/g) ?? []);
  expect(named).not.toEqual([]);
  expect(named.filter((code) => !known.includes(code))).toEqual([]);
});

test("each example is a module in a ts fence that imports the package", () => {
  const malformed = examples.filter(({ code = "" }) => !/ from "schemaplan(\/schema)?";$/m.test(code));
  expect(malformed.map(({ place }) => place)).toEqual([]);
});

test("the examples and fixtures/types.ts compile against the built package", async () => {
  const compilerOptions = { strict: true, module: "nodenext", target: "es2023", types: ["node"], noEmit: true };
  const { cwd } = project({
    "package.json": JSON.stringify({ type: "module" }),
    "tsconfig.json": JSON.stringify({ compilerOptions: { ...compilerOptions, skipLibCheck: true } }),
    "types.ts": readFileSync(new URL("fixtures/types.ts", import.meta.url)),
    ...Object.fromEntries(examples.map(({ place, code = "" }) => [`${place}.ts`, code])),
  });
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(ROOT, join(cwd, "node_modules/schemaplan"));
  for (const name of ["@types", "pg", "mysql2", "better-sqlite3"]) {
    symlinkSync(join(ROOT, "node_modules", name), join(cwd, "node_modules", name));
  }
  const tsc = [join(ROOT, "node_modules/typescript/bin/tsc")];
  const errors = await new Promise((resolve) =>
    execFile(process.execPath, tsc, { cwd }, (error, stdout) => resolve(stdout || error)),
  );
  expect(errors).toBeNull();
});
