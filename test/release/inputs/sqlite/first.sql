CREATE TABLE people (
  id integer PRIMARY KEY AUTOINCREMENT,
  name text,
  email text COLLATE NOCASE,
  mood text DEFAULT 'calm' CHECK (mood IN ('calm', 'bored', 'glad')),
  fax text
);
CREATE TABLE posts (
  id integer PRIMARY KEY,
  author integer REFERENCES people (id) ON DELETE CASCADE,
  title text CONSTRAINT has_title CHECK (title <> ''),
  score integer DEFAULT 0
) STRICT;
CREATE INDEX by_author ON posts (author) WHERE title IS NOT NULL;
CREATE VIEW directory AS SELECT id, email, fax FROM people;
CREATE TRIGGER welcome AFTER INSERT ON posts
BEGIN
  UPDATE people SET mood = 'glad' WHERE id = NEW.author;
END;
