// A user's program, written against the types of 0.1.0. It must go on compiling and running as it is: only add to it.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Database from "better-sqlite3";
import * as schemaplan from "schemaplan";
import { column, defineSchema, type NewRow, type Row, schemaOf, sql, table } from "schemaplan/schema";

const cwd = mkdtempSync(join(tmpdir(), "schemaplan-program-"));
process.on("exit", () => rmSync(cwd, { recursive: true }));
const project = { cwd, dialect: "sqlite" } satisfies schemaplan.StageOptions;

// A Plan made by hand, written with one's own template.
const hazard: schemaplan.Hazard = { code: "X1", message: "Made by hand", dataLoss: false };
const create: schemaplan.Change = {
  comment: "Create notes",
  statements: ["CREATE TABLE notes (id integer)"],
  hazards: [hazard],
  transactional: true,
};
const plan: schemaplan.Plan = {
  name: "notes",
  changes: [{ ...create, reverse: ["DROP TABLE notes"] }],
  reverse: [{ comment: "Drop notes", statements: ["DROP TABLE notes"], hazards: [], transactional: true }],
  reversible: true,
  transactional: true,
};
const template: schemaplan.FileTemplate = {
  name: "1_{{name}}.sql",
  content: "{{#each changes}}-- {{comment}}{{/each}}",
};
assert.deepEqual(await schemaplan.formatPlans([plan], { ...project, templates: [template] }), [
  { name: "1_notes.sql", content: "-- Create notes" },
]);
const files: schemaplan.MigrationFile[] = await schemaplan.formatPlans([plan], project);
const paths: string[] = await schemaplan.writeMigrations(files, { cwd });
assert.match(paths[0] ?? "", /_notes\.sql$/);

// A Realm made by hand, and one that is read and then filtered.
const empty: schemaplan.Realm = {
  dialect: "sqlite",
  server: { product: "SQLite", version: "3.45.0" },
  objects: [],
  unmanaged: [],
};
const notes: schemaplan.SchemaObject = { kind: "table", id: "table:notes", name: "notes", dependsOn: [] };
const onlyTable: schemaplan.Realm = { ...empty, objects: [notes] };
const changes: schemaplan.SchemaChange[] = await schemaplan.compareRealms(empty, onlyTable, project);
assert.deepEqual(
  changes.map((change) => change.type === "added" && change.after.name),
  ["notes"],
);
writeFileSync(join(cwd, "schema.sql"), "CREATE TABLE notes (id integer); CREATE INDEX by_id ON notes (id);");
const read: schemaplan.Realm = await schemaplan.readRealm({ ...project, state: "schema.sql" });
const filtered: schemaplan.Realm = { ...read, objects: read.objects.filter(({ kind }) => kind !== "index") };
const plans: schemaplan.Plan[] = await schemaplan.planRealms(empty, filtered, { ...project, name: "notes" });
assert.deepEqual(
  plans.flatMap((each) => each.changes.map(({ statements }) => statements[0]?.split(" (")[0])),
  ['CREATE TABLE "notes"'],
);

// A store of one's own, which begins with a Revision made by hand.
const seeded: schemaplan.StoredRevision = {
  version: "0001",
  description: "by hand",
  kind: "migration",
  state: "ok",
  direction: "up",
  done: 1,
  total: 1,
  hash: "",
  startedAt: "2026-01-01T00:00:00.000Z",
  duration: 0,
  toolVersion: "0.1.0",
  batch: 1,
  position: 1,
  metadata: { by: "Ada" },
};
const revisions = new Map([[seeded.version, seeded]]);
const store: schemaplan.HistoryStore = {
  list: async () => [...revisions.values()],
  save: (revision) => revisions.set(revision.version, revision),
  remove: (version) => revisions.delete(version),
};
const started: string[] = [];
const deploy: schemaplan.ApplyOptions = {
  cwd,
  url: "sqlite://app.db",
  store,
  allowUnknown: true,
  txMode: "file",
  lockTimeout: "30s",
  signal: new AbortController().signal,
  onEvent: (event: schemaplan.ProgressEvent) => {
    if (event.type === "migration-start") started.push(event.version);
  },
};
const result: schemaplan.ApplyResult = await schemaplan.apply(deploy);
assert.deepEqual([...revisions.keys()], ["0001", ...started]);
assert.deepEqual(
  result.applied.map((run: schemaplan.MigrationRun) => run.version),
  started,
);
assert.equal(started.length, 1);

// Migrations in code and the schema builder, on one's own connection.
const users = table("users", {
  id: column.id(),
  email: column.string(80).unique().check(sql`email <> ''`),
  role: column.enum(["member", "admin"]).default("member"),
}).index(["role"]);
const ada: NewRow<typeof users, "sqlite"> = { email: "ada@example.com" };
const insert: schemaplan.MigrationFunction = async (db: schemaplan.MigrationDatabase) => {
  const parameters: schemaplan.QueryParameters = { email: ada.email };
  const count: number = await db.execute("INSERT INTO users (email) VALUES (:email)", parameters);
  assert.equal(count, 1);
};
const migrations: schemaplan.MigrationDefinition[] = [
  { version: "1", name: "users", up: (db) => schemaOf(db).createTable(users), down: ["DROP TABLE users"] },
  { version: "2", up: insert, down: "DELETE FROM users", transaction: true },
];
const client = new Database(":memory:");
await schemaplan.apply({ client, migrations });
const rows = client.prepare<[], Row<typeof users, "sqlite">>("SELECT * FROM users").all();
assert.deepEqual(rows, [{ id: 1, email: ada.email, role: "member" }]);
const status: schemaplan.StatusResult = await schemaplan.status({ client, migrations });
assert.equal(status.migrations.filter((each: schemaplan.MigrationStatus) => each.state === "applied").length, 2);
const undone: schemaplan.DownResult = await schemaplan.down({ client, migrations, all: true });
assert.equal(undone.undone.length, 2);
await schemaplan.dropHistory({ client });
const schema = defineSchema([users]);
await schema.create({ client });
await schema.drop({ client });

// A source of one's own, and the errors.
const broken: schemaplan.SourceFile = { name: "1_broken.sql", content: "INSERT INTO missing VALUES (1);" };
const source: schemaplan.MigrationSource = { read: async () => [broken] };
await assert.rejects(schemaplan.apply({ client, migrations: source }), (error) => {
  assert(error instanceof schemaplan.IncompleteError && error instanceof schemaplan.SchemaplanError);
  assert.deepEqual((error.result as schemaplan.ApplyResult).applied, []);
  assert.equal(error.location?.file, "1_broken.sql");
  return true;
});
const code: schemaplan.ErrorCode = "INVALID_OPTION";
const own = new schemaplan.IncompleteError(new schemaplan.SchemaplanError(code, "No.", { hint: "Say yes." }), 7);
assert.deepEqual([own.code, own.hint, own.result], [code, "Say yes.", 7]);
client.close();
