-- Without the column, SQLite would read the name as a string.
-- names: --allow-drift log.copy
-- outcome: stops
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE TABLE log (note text);
CREATE VIEW cards AS SELECT * FROM card;
-- == data
CREATE TRIGGER copy AFTER DELETE ON log BEGIN INSERT INTO card (n) SELECT "n" FROM card WHERE "note" > ''; END;
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0));
CREATE TABLE log (note text);
CREATE VIEW cards AS SELECT * FROM card;
-- == check
SELECT iif((SELECT count(note) FROM card) = 0, 'ok', 'bad');
