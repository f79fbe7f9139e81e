CREATE TABLE people (
  id int AUTO_INCREMENT PRIMARY KEY,
  name varchar(40) NOT NULL,
  email varchar(80),
  mood enum('calm', 'bored', 'glad') DEFAULT 'calm',
  fax text
) COMMENT 'Who''s who';
CREATE TABLE posts (
  id int PRIMARY KEY,
  author int,
  title varchar(80),
  score int DEFAULT 0,
  KEY by_author (author),
  CONSTRAINT post_author FOREIGN KEY (author) REFERENCES people (id) ON DELETE CASCADE,
  CONSTRAINT has_title CHECK (title <> '')
);
CREATE VIEW directory AS SELECT id, email FROM people;
CREATE FUNCTION twice(n int) RETURNS int DETERMINISTIC RETURN n * 2;
CREATE TRIGGER trim_title BEFORE INSERT ON posts FOR EACH ROW
BEGIN
  SET NEW.title = TRIM(NEW.title);
END;
