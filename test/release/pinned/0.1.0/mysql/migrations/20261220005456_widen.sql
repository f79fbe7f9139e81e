-- Drop foreign key "post_author" from table "posts"
ALTER TABLE `posts` DROP FOREIGN KEY `post_author`;

-- Alter table "people": drop column "fax", change column "id", change column "name", change column "mood"
-- DATA LOSS: Drops column "fax" of table "people" and its values [DS103]
-- DATA LOSS: Changes column "mood" of table "people" from enum('calm','bored','glad') to enum('calm','glad'), which may not hold its values [DS104]
-- Caution: Copies every row of table "people" while writes wait (ALGORITHM=COPY, LOCK=SHARED) [MY130]
ALTER TABLE `people`
  DROP COLUMN `fax`,
  MODIFY COLUMN `id` bigint(20) NOT NULL AUTO_INCREMENT,
  MODIFY COLUMN `name` varchar(80) NOT NULL,
  MODIFY COLUMN `mood` enum('calm','glad') DEFAULT 'calm';

-- Alter table "posts": change column "author", change foreign key "post_author"
-- Caution: Copies every row of table "posts" while writes wait (ALGORITHM=COPY, LOCK=SHARED) [MY130]
ALTER TABLE `posts`
  DROP INDEX `by_author`,
  MODIFY COLUMN `author` bigint(20),
  ADD KEY `by_author` (`author`),
  ADD CONSTRAINT `post_author` FOREIGN KEY (`author`) REFERENCES `people` (`id`) ON DELETE CASCADE;

-- Replace function "twice"
CREATE OR REPLACE FUNCTION `twice`(n bigint) RETURNS bigint(20)
DETERMINISTIC
RETURN n * 2;

-- Replace view "directory"
CREATE OR REPLACE VIEW `directory` AS
select `people`.`id` AS `id`,`people`.`email` AS `email`,`people`.`mood` AS `mood` from `people`;

-- schemaplan:down
-- ALTER TABLE `posts` DROP FOREIGN KEY `post_author`;
-- ALTER TABLE `people`
--   MODIFY COLUMN `id` int(11) NOT NULL AUTO_INCREMENT,
--   MODIFY COLUMN `name` varchar(40) NOT NULL,
--   MODIFY COLUMN `mood` enum('calm','bored','glad') DEFAULT 'calm',
--   ADD COLUMN `fax` text;
-- ALTER TABLE `posts`
--   DROP INDEX `by_author`,
--   MODIFY COLUMN `author` int(11),
--   ADD KEY `by_author` (`author`),
--   ADD CONSTRAINT `post_author` FOREIGN KEY (`author`) REFERENCES `people` (`id`) ON DELETE CASCADE;
-- CREATE OR REPLACE FUNCTION `twice`(n int) RETURNS int(11)
-- DETERMINISTIC
-- RETURN n * 2;
-- CREATE OR REPLACE VIEW `directory` AS
-- select `people`.`id` AS `id`,`people`.`email` AS `email` from `people`;
