CREATE TABLE people (
  id bigint AUTO_INCREMENT PRIMARY KEY,
  name varchar(80) NOT NULL,
  email varchar(80),
  mood enum('calm', 'glad') DEFAULT 'calm'
) COMMENT 'Who''s who';
CREATE TABLE posts (
  id int PRIMARY KEY,
  author bigint,
  title varchar(80),
  score int DEFAULT 0,
  KEY by_author (author),
  CONSTRAINT post_author FOREIGN KEY (author) REFERENCES people (id) ON DELETE CASCADE,
  CONSTRAINT has_title CHECK (title <> '')
);
CREATE VIEW directory AS SELECT id, email, mood FROM people;
CREATE FUNCTION twice(n bigint) RETURNS bigint DETERMINISTIC RETURN n * 2;
CREATE TRIGGER trim_title BEFORE INSERT ON posts FOR EACH ROW
BEGIN
  SET NEW.title = TRIM(NEW.title);
END;
CREATE TABLE audit (note varchar(40));
CREATE UNIQUE INDEX people_email ON people (email);
