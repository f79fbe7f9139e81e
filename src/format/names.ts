import { SchemaplanError } from "../util/errors.js";

/** The ways in which a migration directory may be laid out. `atlas` is also our own. */
export const FORMAT_NAMES = [
  "atlas",
  "plain",
  "up-down",
  "sql-migrate",
  "goose",
  "dbmate",
  "golang-migrate",
  "flyway",
  "prisma",
  "drizzle",
] as const;

export type FormatName = (typeof FORMAT_NAMES)[number];

/** Takes apart Atlas's `file://migrations?format=goose`. */
export function splitFormat(url: string): { place: string; format?: FormatName } {
  const [, place = url, name] = /^(file:\/\/.*)\?format=([\w-]*)$/s.exec(url) ?? [];
  const format = FORMAT_NAMES.find((known) => known === name);
  if (format || name === undefined) return { place, format };
  throw new SchemaplanError("INVALID_OPTION", `"${name}" is not a directory format that schemaplan knows.`, {
    hint: `It knows ${FORMAT_NAMES.join(", ")}.`,
  });
}
