-- Create table "people"
CREATE TABLE "people" (
  "id" integer PRIMARY KEY AUTOINCREMENT,
  "name" text,
  "email" text COLLATE NOCASE,
  "mood" text DEFAULT 'calm',
  "fax" text,
  CHECK (mood IN ('calm', 'bored', 'glad'))
);

-- Create table "posts"
CREATE TABLE "posts" (
  "id" integer PRIMARY KEY,
  "author" integer,
  "title" text,
  "score" integer DEFAULT 0,
  FOREIGN KEY ("author") REFERENCES "people" ("id") ON DELETE CASCADE,
  CONSTRAINT "has_title" CHECK (title <> '')
) STRICT;

-- Create index "by_author" of table "posts"
CREATE INDEX "by_author" ON "posts" ("author") WHERE title IS NOT NULL;

-- Create view "directory"
CREATE VIEW "directory" AS SELECT id, email, fax FROM people;

-- Create trigger "welcome" of table "posts"
CREATE TRIGGER "welcome" AFTER INSERT ON "posts"
BEGIN
  UPDATE people SET mood = 'glad' WHERE id = NEW.author;
END;

-- schemaplan:down
-- PRAGMA foreign_keys = OFF;
-- DROP VIEW "directory";
-- DROP TABLE "posts";
-- DROP TABLE "people";
-- PRAGMA foreign_keys = ON;
