import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { embed, hash } from "../../src/index.js";
import { failure, table } from "../deploy/support.js";
import { describeOn } from "../support/engines.js";
import { project } from "../support/project.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const node = async (cwd: string, ...args: string[]) =>
  (await promisify(execFile)(process.execPath, args, { cwd })).stdout;

test("the examples type-check against the built package", async () => {
  await node(ROOT, "node_modules/typescript/bin/tsc", "-p", "examples");
});

const PRINTED = {
  "schema-builder.ts": "[ { id: 1, email: 'ada@example.com', role: 'member' } ]\n[ 'id', 'address', 'role', 'bio' ]\n",
  "start-up.ts": "applied 1 people\napplied 2 first person\n[ { id: 1, name: 'Ada' } ]\n",
  "stages.ts": "added table people\npeople: ok\n",
};

test.each(readdirSync(join(ROOT, "examples")).filter((name) => name.endsWith(".ts")))(
  "examples/%s runs",
  async (name) => {
    expect(await node(ROOT, "node_modules/jiti/lib/jiti-cli.mjs", `examples/${name}`)).toBe(PRINTED[name]);
  },
);

/** Bundles an application, and runs it in a folder that has neither its migrations nor any package but `external`. */
async function bundled(main: string, format: "esm" | "cjs", external: string[] = []) {
  const { cwd } = project();
  const outfile = join(cwd, format === "esm" ? "app.mjs" : "app.cjs");
  const options = {
    entryPoints: [main],
    outfile,
    format,
    external,
    alias: { schemaplan: join(ROOT, "dist/index.js") },
  };
  const nodePaths = [join(ROOT, "node_modules")];
  const { metafile } = await build({
    ...options,
    nodePaths,
    bundle: true,
    platform: "node",
    metafile: true,
    logLevel: "error",
  });
  mkdirSync(join(cwd, "node_modules"));
  for (const name of external) symlinkSync(join(ROOT, "node_modules", name), join(cwd, "node_modules", name));
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
  const packages = new Set(inputs.flatMap((path) => /.*node_modules\/([^/]+)/.exec(path)?.[1] ?? []));
  return { packages: [...packages], run: (...args: string[]) => node(cwd, outfile, ...args) };
}

test.each(["esm", "cjs"] as const)(
  "examples/bundled runs as one %s file with no other package in it",
  async (format) => {
    const cwd = join(ROOT, "examples/bundled");
    expect(await embed({ cwd, out: "embedded.ts", check: true })).toMatchObject({ changed: false, migrations: 2 });
    const app = await bundled(join(cwd, "main.ts"), format, ["better-sqlite3"]);
    expect(app.packages).toEqual([]);
    expect(await app.run()).toBe("[ { id: 1, name: 'Ada' } ]\n");
  },
);

describeOn("postgres")("a bundle for $dialect", (engine) => {
  test("holds the driver that the application imports, and says so when it lacks one", async () => {
    const main = `import pg from "pg"; import { apply, down } from "schemaplan"; import migrations from "./embedded.js";
      const client = new pg.Pool({ connectionString: process.argv[2] });
      (async () => {
        console.log((await apply({ client, migrations })).applied.length, (await down({ client, migrations })).undone.length);
        await apply({ url: "sqlite://:memory:", migrations }).catch(({ code }) => console.log(code));
        await client.end();
      })();`;
    const it = project({ "main.js": main });
    cpSync(join(ROOT, "examples/bundled/migrations"), join(it.cwd, "migrations"), { recursive: true });
    await embed({ cwd: it.cwd, out: "embedded.js" });
    const app = await bundled(join(it.cwd, "main.js"), "cjs");
    expect(app.packages.filter((name) => !/^(pg|postgres-|split2|xtend)/.test(name))).toEqual([]);
    expect(await app.run((await engine.database()).url)).toBe("2 1\nMISSING_PACKAGE\n");
  });
});

test("a migration file can import the package, though its project has not installed it", async () => {
  const up = `import { column, schemaOf, table } from "schemaplan/schema"; import { SchemaplanError } from "schemaplan";
    export const up = () => console.log(typeof column, typeof schemaOf, typeof table, typeof SchemaplanError);`;
  const { stdout } = await project({ "migrations/1_a.ts": up }).cli(["apply", "--url", "sqlite://:memory:"]);
  expect(stdout).toBe("object function function function\nApplied 1 migration.\n");
});

test("embed keeps any bytes, tells when it is stale, and overwrites no other file", async () => {
  const files = {
    "20260101000000_é `x`.sql": Buffer.from("\ufeffCREATE TABLE é (id int);\r\n", "utf16le"),
    "20260102000000_b.sql": Buffer.from("\ufeff-- ${x} `\\` \u2028 </script>\nCREATE TABLE b (id int);\n"),
  };
  const it = project({
    "mine.js": "mine",
    ...Object.fromEntries(Object.entries(files).map(([k, v]) => [`migrations/${k}`, v])),
  });
  await failure(embed({ cwd: it.cwd }), "SUM_MISMATCH");
  await hash({ cwd: it.cwd });
  expect((await it.cli(["embed", "--out", "m.mjs"])).stdout).toBe("Wrote m.mjs with 2 migrations.\n");
  const { default: source } = await import(join(it.cwd, "m.mjs"));
  expect(Object.fromEntries(source.read().map(({ name, content }) => [name, Buffer.from(content)]))).toMatchObject(
    files,
  );

  it.write("migrations/20260103000000_c.sql", table("c"));
  await hash({ cwd: it.cwd });
  expect((await it.cli(["embed", "--out", "m.mjs", "--check"])).code).toBe(1);
  await failure(embed({ cwd: it.cwd, out: "mine.js" }), "UNWRITABLE_FILE");
  await failure(embed({ cwd: it.cwd, out: "migrations/9_all.js" }), "INVALID_OPTION");
});
