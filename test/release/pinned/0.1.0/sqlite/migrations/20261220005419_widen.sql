-- Keep dropped tables from taking child rows along. This has no effect inside a transaction
PRAGMA foreign_keys = OFF;

-- Drop trigger "welcome" of table "posts"
DROP TRIGGER "welcome";

-- Drop view "directory"
DROP VIEW "directory";

-- Rebuild table "people": drop column "fax", drop check, change column "name", add check
-- DATA LOSS: Drops column "fax" of table "people" and its values [DS103]
-- Caution: Copies every row of table "people", and all writes wait until it is done [LT190]
-- Caution: Drops check of table "people", so that rows which break it can be stored [CD102]
-- Caution: Forbids NULL in column "name" of table "people", which fails if a row has one [LT101]
-- Caution: Enforces check of table "people", which fails if a row breaks it [MF190]
CREATE TABLE "new_people" (
  "id" integer PRIMARY KEY AUTOINCREMENT,
  "name" text NOT NULL,
  "email" text COLLATE NOCASE,
  "mood" text DEFAULT 'calm',
  CHECK (mood IN ('calm', 'glad'))
);
INSERT INTO sqlite_sequence (name, seq)
SELECT 'new_people', seq FROM sqlite_sequence WHERE name = 'people' COLLATE NOCASE;
INSERT INTO "new_people" ("id", "name", "email", "mood")
SELECT "id", "name", "email", "mood" FROM "people";
DROP TABLE "people";
PRAGMA legacy_alter_table = ON;
ALTER TABLE "new_people" RENAME TO "people";
PRAGMA legacy_alter_table = OFF;

-- Rebuild table "posts": change column "author"
-- Caution: Copies every row of table "posts", and all writes wait until it is done [LT190]
-- Caution: Forbids NULL in column "author" of table "posts", which fails if a row has one [LT101]
CREATE TABLE "new_posts" (
  "id" integer PRIMARY KEY,
  "author" integer NOT NULL,
  "title" text,
  "score" integer DEFAULT 0,
  FOREIGN KEY ("author") REFERENCES "people" ("id") ON DELETE CASCADE,
  CONSTRAINT "has_title" CHECK (title <> '')
) STRICT;
INSERT INTO "new_posts" ("id", "author", "title", "score")
SELECT "id", "author", "title", "score" FROM "posts";
DROP TABLE "posts";
PRAGMA legacy_alter_table = ON;
ALTER TABLE "new_posts" RENAME TO "posts";
PRAGMA legacy_alter_table = OFF;

-- Create index "by_author" of table "posts"
CREATE INDEX "by_author" ON "posts" ("author") WHERE title IS NOT NULL;

-- Create index "people_email" of table "people"
CREATE UNIQUE INDEX "people_email" ON "people" ("email");

-- Create view "directory"
CREATE VIEW "directory" AS SELECT id, email, mood FROM people;

-- Create trigger "welcome" of table "posts"
CREATE TRIGGER "welcome" AFTER INSERT ON "posts"
BEGIN
  UPDATE people SET mood = 'glad' WHERE id = NEW.author;
END;

PRAGMA foreign_keys = ON;

-- schemaplan:down
-- PRAGMA foreign_keys = OFF;
-- DROP TRIGGER "welcome";
-- DROP VIEW "directory";
-- CREATE TABLE "new_people" (
--   "id" integer PRIMARY KEY AUTOINCREMENT,
--   "name" text,
--   "email" text COLLATE NOCASE,
--   "mood" text DEFAULT 'calm',
--   "fax" text,
--   CHECK (mood IN ('calm', 'bored', 'glad'))
-- );
-- INSERT INTO sqlite_sequence (name, seq)
-- SELECT 'new_people', seq FROM sqlite_sequence WHERE name = 'people' COLLATE NOCASE;
-- INSERT INTO "new_people" ("id", "name", "email", "mood")
-- SELECT "id", "name", "email", "mood" FROM "people";
-- DROP TABLE "people";
-- PRAGMA legacy_alter_table = ON;
-- ALTER TABLE "new_people" RENAME TO "people";
-- PRAGMA legacy_alter_table = OFF;
-- CREATE TABLE "new_posts" (
--   "id" integer PRIMARY KEY,
--   "author" integer,
--   "title" text,
--   "score" integer DEFAULT 0,
--   FOREIGN KEY ("author") REFERENCES "people" ("id") ON DELETE CASCADE,
--   CONSTRAINT "has_title" CHECK (title <> '')
-- ) STRICT;
-- INSERT INTO "new_posts" ("id", "author", "title", "score")
-- SELECT "id", "author", "title", "score" FROM "posts";
-- DROP TABLE "posts";
-- PRAGMA legacy_alter_table = ON;
-- ALTER TABLE "new_posts" RENAME TO "posts";
-- PRAGMA legacy_alter_table = OFF;
-- CREATE INDEX "by_author" ON "posts" ("author") WHERE title IS NOT NULL;
-- CREATE UNIQUE INDEX "people_email" ON "people" ("email");
-- CREATE VIEW "directory" AS SELECT id, email, fax FROM people;
-- CREATE TRIGGER "welcome" AFTER INSERT ON "posts"
-- BEGIN
--   UPDATE people SET mood = 'glad' WHERE id = NEW.author;
-- END;
-- PRAGMA foreign_keys = ON;
