import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { connect } from "../src/database/connect.js";
import { parseUrl } from "../src/database/url.js";
import { DIALECTS } from "../src/dialects/registry.js";
import { runScript } from "../src/execute/run-script.js";
import type { DialectName } from "../src/schema/model.js";
import { splitStatements } from "../src/sql/split.js";
import { type Server, startMariadb, startPostgres } from "../test/support/servers.js";

/** The folders, servers and peers of one run. Each is made on first use, and goes at the end. */
export class Site {
  readonly #home = mkdtempSync(join(tmpdir(), "schemaplan-bench-"));
  readonly #servers = new Map<DialectName, Server>();
  readonly #loaded = new Map<string, string>();

  constructor() {
    process.env.SCHEMAPLAN_CACHE_DIR = join(this.#home, "cache");
    // `pg_dump` must be of the server's version, so both come from the system.
    process.env.SCHEMAPLAN_TEST_POSTGRES_BIN ??= installedPostgres();
    for (const name of Object.keys(process.env)) if (/^(DATABASE_URL$|PG[A-Z])/.test(name)) delete process.env[name];
  }

  folder(files: Record<string, string> = {}): string {
    const folder = mkdtempSync(join(this.#home, "project-"));
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
    return folder;
  }

  /** The URL of a database that holds this script. */
  async holding(dialect: DialectName, script: string): Promise<string> {
    const key = dialect + script;
    if (!this.#loaded.has(key)) {
      const url = await this.emptied(dialect, `loaded${this.#loaded.size}`);
      await load(url, script);
      // As on a server that has been running: the catalog has statistics.
      if (dialect === "postgres") await load(url, "VACUUM ANALYZE");
      this.#loaded.set(key, url);
    }
    return this.#loaded.get(key) as string;
  }

  /** The URL of the database of this name, made anew. */
  async emptied(dialect: DialectName, name: string): Promise<string> {
    if (dialect === "sqlite") {
      writeFileSync(join(this.#home, `${name}.db`), "");
      return `sqlite://${join(this.#home, `${name}.db`)}`;
    }
    const server = this.#servers.get(dialect) ?? (await (dialect === "postgres" ? startPostgres() : startMariadb()));
    this.#servers.set(dialect, server);
    await load(server.url, `DROP DATABASE IF EXISTS ${name}; CREATE DATABASE ${name}`);
    return Object.assign(new URL(server.url), { pathname: name }).href;
  }

  /** Installs a package away from the project's own, and returns the path of one of its commands. */
  peer(specifier: string, command: string): string {
    const prefix = join(this.#home, "peers");
    execFileSync("npm", ["install", "--prefix", prefix, "--ignore-scripts", "--silent", specifier]);
    return join(prefix, "node_modules", ".bin", command);
  }

  async close(): Promise<void> {
    for (const server of this.#servers.values()) await server.stop();
    rmSync(this.#home, { recursive: true, force: true });
  }
}

export async function load(address: string, text: string): Promise<void> {
  const url = parseUrl(address, ".");
  const connection = await connect(url);
  try {
    const statements = splitStatements({ text, file: "workload" }, DIALECTS[url.dialect].syntax);
    await runScript(connection, { statements, txMode: url.dialect === "sqlite" ? "file" : "none" }, url.dialect);
  } finally {
    await connection.close();
  }
}

function installedPostgres(): string {
  const debian = "/usr/lib/postgresql";
  if (existsSync(debian)) return join(debian, readdirSync(debian).sort().at(-1) ?? "", "bin");
  return execFileSync("pg_config", ["--bindir"], { encoding: "utf8" }).trim();
}
