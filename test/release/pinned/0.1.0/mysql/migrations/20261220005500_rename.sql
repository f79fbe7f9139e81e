-- Rename column "name" of table "people" to "full_name"
-- Caution: Renames column "name" of table "people" to "full_name", which breaks an application that still uses the old name [BC102]
ALTER TABLE `people` RENAME COLUMN `name` TO `full_name`;

-- Rename table "posts" to "articles"
-- Caution: Renames table "posts" to table "articles", which breaks an application that still uses the old name [BC101]
RENAME TABLE `posts` TO `articles`;

-- schemaplan:down
-- RENAME TABLE `articles` TO `posts`;
-- ALTER TABLE `people` RENAME COLUMN `full_name` TO `name`;
