-- Let routines name what is created after them
SET check_function_bodies = false;

-- Drop policy "signed" of table "public"."posts"
DROP POLICY "signed" ON "public"."posts";

-- Drop materialized view "public"."authors"
DROP MATERIALIZED VIEW "public"."authors";

-- Drop view "public"."directory"
DROP VIEW "public"."directory";

-- Drop foreign key "post_author" of table "public"."posts"
ALTER TABLE "public"."posts" DROP CONSTRAINT "post_author";

-- Drop index "by_author" of table "public"."posts"
DROP INDEX "public"."by_author";

-- Drop column "fax" of table "public"."people"
-- DATA LOSS: Drops column "fax" of table "public"."people" and its values [DS103]
ALTER TABLE "public"."people" DROP COLUMN "fax";

-- Drop function "public"."twice"
DROP FUNCTION "public"."twice"(integer);

-- Set aside enum "public"."mood" while values have it
ALTER TYPE "public"."mood" RENAME TO "old_mood_08454b28";

-- Create enum "public"."mood"
CREATE TYPE "public"."mood" AS ENUM ('calm', 'glad');

-- Create function "public"."twice"
CREATE FUNCTION "public"."twice"(n bigint)
RETURNS bigint LANGUAGE sql IMMUTABLE
AS $$ SELECT n * 2 $$;

-- Change the sequence of column "id" of table "public"."people"
ALTER SEQUENCE "public"."people_id_seq" AS bigint;

-- Change the type of column "id" of table "public"."people"
-- Caution: Rewrites table "public"."people" while reads and writes wait (ACCESS EXCLUSIVE lock) [PG301]
ALTER TABLE "public"."people" ALTER COLUMN "id" TYPE bigint;

-- Change the type of column "name" of table "public"."people"
ALTER TABLE "public"."people" ALTER COLUMN "name" TYPE character varying(80);

-- Drop the default of column "mood" of table "public"."people"
ALTER TABLE "public"."people" ALTER COLUMN "mood" DROP DEFAULT;

-- Change the type of column "mood" of table "public"."people"
-- Caution: Rewrites table "public"."people" while reads and writes wait (ACCESS EXCLUSIVE lock) [PG301]
ALTER TABLE "public"."people" ALTER COLUMN "mood" TYPE public.mood USING "mood"::text::public.mood;

-- Drop the old form of enum "public"."mood"
DROP TYPE "public"."old_mood_08454b28";

-- Set the default of column "mood" of table "public"."people"
ALTER TABLE "public"."people" ALTER COLUMN "mood" SET DEFAULT 'calm'::public.mood;

-- Change the type of column "author" of table "public"."posts"
-- Caution: Rewrites table "public"."posts" while reads and writes wait (ACCESS EXCLUSIVE lock) [PG301]
ALTER TABLE "public"."posts" ALTER COLUMN "author" TYPE bigint;

-- Create index "by_author" of table "public"."posts"
-- Caution: Scans table "public"."posts" while reads and writes wait (ACCESS EXCLUSIVE lock) [PG101]
CREATE INDEX "by_author" ON "public"."posts" ("author") WHERE title IS NOT NULL;

-- Add foreign key "post_author" of table "public"."posts"
-- Caution: Scans table "public"."posts" while reads and writes wait (ACCESS EXCLUSIVE lock) [PG306]
ALTER TABLE "public"."posts" ADD CONSTRAINT "post_author" FOREIGN KEY ("author") REFERENCES "public"."people" ("id") ON DELETE CASCADE;

-- Create view "public"."directory"
-- Caution: Removes "bored" from enum "public"."mood", which breaks rows and applications that still use it [BC190]
CREATE VIEW "public"."directory" AS
SELECT people.id,
    people.email,
    people.mood
   FROM public.people;

-- Set the privileges on view "public"."directory"
GRANT SELECT ON TABLE "public"."directory" TO PUBLIC;

-- Create materialized view "public"."authors"
-- Caution: Scans table "public"."posts" while reads and writes wait (ACCESS EXCLUSIVE lock) [PG391]
CREATE MATERIALIZED VIEW "public"."authors" AS
SELECT DISTINCT posts.author
   FROM public.posts;

-- Create policy "signed" of table "public"."posts"
CREATE POLICY "signed" ON "public"."posts"
  USING (author > 0);

RESET check_function_bodies;

-- schemaplan:down
-- -- atlas:txmode none
--
-- SET check_function_bodies = false;
-- BEGIN;
-- ALTER TYPE "public"."mood" ADD VALUE 'bored' BEFORE 'glad';
-- COMMIT;
-- BEGIN;
-- DROP POLICY "signed" ON "public"."posts";
-- DROP MATERIALIZED VIEW "public"."authors";
-- DROP VIEW "public"."directory";
-- ALTER TABLE "public"."posts" DROP CONSTRAINT "post_author";
-- DROP INDEX "public"."by_author";
-- DROP FUNCTION "public"."twice"(bigint);
-- CREATE FUNCTION "public"."twice"(n integer)
-- RETURNS integer LANGUAGE sql IMMUTABLE
-- AS $$ SELECT n * 2 $$;
-- ALTER SEQUENCE "public"."people_id_seq" AS integer;
-- ALTER TABLE "public"."people" ALTER COLUMN "id" TYPE integer;
-- ALTER TABLE "public"."people" ALTER COLUMN "name" TYPE character varying(40);
-- ALTER TABLE "public"."people" ADD COLUMN "fax" text;
-- ALTER TABLE "public"."posts" ALTER COLUMN "author" TYPE integer;
-- CREATE INDEX "by_author" ON "public"."posts" ("author") WHERE title IS NOT NULL;
-- ALTER TABLE "public"."posts" ADD CONSTRAINT "post_author" FOREIGN KEY ("author") REFERENCES "public"."people" ("id") ON DELETE CASCADE;
-- CREATE VIEW "public"."directory" AS
-- SELECT people.id,
--     people.email,
--     people.mood
--    FROM public.people;
-- GRANT SELECT ON TABLE "public"."directory" TO PUBLIC;
-- CREATE MATERIALIZED VIEW "public"."authors" AS
-- SELECT DISTINCT posts.author
--    FROM public.posts;
-- CREATE POLICY "signed" ON "public"."posts"
--   USING (author > 0);
-- COMMIT;
-- RESET check_function_bodies;
