-- Create table "people"
CREATE TABLE `people` (
  `id` int(11) NOT NULL AUTO_INCREMENT,
  `name` varchar(40) NOT NULL,
  `email` varchar(80),
  `mood` enum('calm','bored','glad') DEFAULT 'calm',
  `fax` text,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB COMMENT='Who''s who';

-- Create table "posts"
CREATE TABLE `posts` (
  `id` int(11) NOT NULL,
  `author` int(11),
  `title` varchar(80),
  `score` int(11) DEFAULT 0,
  PRIMARY KEY (`id`),
  KEY `by_author` (`author`),
  CONSTRAINT `has_title` CHECK (`title` <> ''),
  CONSTRAINT `post_author` FOREIGN KEY (`author`) REFERENCES `people` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB;

-- Create function "twice"
CREATE FUNCTION `twice`(n int) RETURNS int(11)
DETERMINISTIC
RETURN n * 2;

-- Create view "directory"
CREATE VIEW `directory` AS
select `people`.`id` AS `id`,`people`.`email` AS `email` from `people`;

-- Create trigger "trim_title" of table "posts"
DELIMITER $$
CREATE TRIGGER `trim_title` BEFORE INSERT ON `posts` FOR EACH ROW
BEGIN
  SET NEW.title = TRIM(NEW.title);
END$$
DELIMITER ;

-- schemaplan:down
-- DROP VIEW `directory`;
-- DROP FUNCTION `twice`;
-- DROP TABLE `posts`;
-- DROP TABLE `people`;
