const range = (count: number): number[] => Array.from({ length: count }, (_, at) => at);

/** Ten columns, two indexes, a check and a foreign key, in SQL that all three databases take. */
export function table(number: number, moreColumns = ""): string {
  const name = `t${number}`;
  return `CREATE TABLE ${name} (
  id integer NOT NULL PRIMARY KEY,
  parent_id integer,
  name varchar(100) NOT NULL,
  email varchar(200),
  amount decimal(12, 2) NOT NULL DEFAULT 0,
  quantity integer NOT NULL DEFAULT 1,
  status varchar(20) NOT NULL DEFAULT 'new',
  note text,
  born date,
  score bigint,${moreColumns}
  CONSTRAINT ${name}_quantity CHECK (quantity > 0),
  CONSTRAINT ${name}_parent FOREIGN KEY (parent_id) REFERENCES t${number >> 1} (id)
);
CREATE INDEX ${name}_by_parent ON ${name} (parent_id);
CREATE INDEX ${name}_by_name ON ${name} (name, email);
`;
}

/** `changed` of the tables, evenly spread, have one more column. */
export function schema(tables: number, changed = 0): string {
  const isChanged = (number: number): boolean => changed > 0 && number % (tables / changed) === 0;
  return range(tables)
    .map((number) => table(number, isChanged(number) ? "\n  added integer," : ""))
    .join("");
}

/** A migration directory's files, by path. */
export function migrations(count: number, content: (number: number) => string): Record<string, string> {
  return Object.fromEntries(range(count).map((number) => [`migrations/${100_000 + number}_step.sql`, content(number)]));
}

export function smallMigration(number: number): string {
  return `CREATE TABLE small${number} (id integer, name text);\n`;
}

/** The schema after this many edits, each of which adds a column to the first table. */
export function editedSchema(tables: number, edits: number): string {
  const added = range(edits).map((edit) => `\n  added${edit} integer,`);
  return range(tables)
    .map((number) => table(number, number === 0 ? added.join("") : ""))
    .join("");
}

/** The same tables as `editedSchema` gives, as Drizzle models for PostgreSQL. */
export function editedModels(tables: number, edits: number): string {
  const added = range(edits).map((edit) => `\n  added${edit}: integer(),`);
  const model = (number: number): string => `
export const t${number} = pgTable("t${number}", {
  id: integer().primaryKey(),
  parent_id: integer().references((): AnyPgColumn => t${number >> 1}.id),
  name: varchar({ length: 100 }).notNull(),
  email: varchar({ length: 200 }),
  amount: numeric({ precision: 12, scale: 2 }).notNull().default("0"),
  quantity: integer().notNull().default(1),
  status: varchar({ length: 20 }).notNull().default("new"),
  note: text(),
  born: date(),
  score: bigint({ mode: "number" }),${number === 0 ? added.join("") : ""}
}, (t) => [
  check("t${number}_quantity", sql\`quantity > 0\`),
  index("t${number}_by_parent").on(t.parent_id),
  index("t${number}_by_name").on(t.name, t.email),
]);
`;
  return `import { sql } from "drizzle-orm";
import { type AnyPgColumn, bigint, check, date, index, integer, numeric, pgTable, text, varchar } from "drizzle-orm/pg-core";
${range(tables).map(model).join("")}`;
}

/** Tables with a hundred rows each. */
export function filledSchema(tables: number): string {
  const values = range(100).map((id) => `(${id}, 'name ${id}')`);
  const rows = (number: number): string => `INSERT INTO t${number} (id, name) VALUES ${values.join(", ")};\n`;
  return schema(tables) + range(tables).map(rows).join("");
}

/** One change to a table, as `plan` writes it for PostgreSQL. Three of the four kinds have a guard. */
export function plannedMigration(number: number): string {
  const [name, path] = [`"public"."t${number}"`, `public.t${number}`];
  const changes = [
    `ALTER TABLE ${name} ADD COLUMN "added" int NOT NULL DEFAULT 0;`,
    `-- schemaplan:expects column ${path}.score; type: bigint; converted to: text
ALTER TABLE ${name} ALTER COLUMN "score" TYPE text;`,
    `-- schemaplan:expects table ${path}; rows: update
UPDATE ${name} SET "email" = ''::character varying WHERE "email" IS NULL;
ALTER TABLE ${name} ALTER COLUMN "email" SET NOT NULL;`,
    `-- schemaplan:expects index ${path}.t${number}_by_name; part settings: t${number}_by_name statistics
DROP INDEX "public"."t${number}_by_name";
CREATE INDEX "t${number}_by_name" ON ${name} ("email");`,
  ];
  return `${changes[number % changes.length]}\n`;
}
