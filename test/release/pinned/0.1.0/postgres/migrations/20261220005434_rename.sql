-- Rename column "name" of table "public"."people" to "full_name"
-- Caution: Renames column "name" of table "public"."people" to "full_name", which breaks an application that still uses the old name [BC102]
ALTER TABLE "public"."people" RENAME COLUMN "name" TO "full_name";

-- Rename table "public"."posts" to "articles"
-- Caution: Renames table "public"."posts" to table "public"."articles", which breaks an application that still uses the old name [BC101]
ALTER TABLE "public"."posts" RENAME TO "articles";

-- schemaplan:down
-- ALTER TABLE "public"."articles" RENAME TO "posts";
-- ALTER TABLE "public"."people" RENAME COLUMN "full_name" TO "name";
