-- It holds no NULL to replace.
-- == from
CREATE TABLE card (id int NOT NULL PRIMARY KEY);
-- == data
INSERT INTO card VALUES (7);
-- == to
CREATE TABLE card (id integer NOT NULL PRIMARY KEY);
-- == check
SELECT iif((SELECT rowid FROM card) = 7, 'ok', 'bad');
