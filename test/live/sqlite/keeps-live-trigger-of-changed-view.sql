-- DROP VIEW takes its triggers along.
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE VIEW cards AS SELECT id, n FROM card;
-- == data
CREATE TRIGGER put INSTEAD OF INSERT ON cards BEGIN INSERT INTO card (n) VALUES (new.n); END;
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE VIEW cards AS SELECT id, n FROM card WHERE n > 0;
-- == check
SELECT iif((SELECT count(*) FROM sqlite_master WHERE name IN ('put')) = 1, 'ok', 'bad');
