-- The view loses a column that the trigger reads.
-- names: cards.put
-- outcome: stops
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE VIEW cards AS SELECT id, n FROM card;
-- == data
CREATE TRIGGER put INSTEAD OF INSERT ON cards BEGIN INSERT INTO card (n) VALUES (new.n); END;
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE VIEW cards AS SELECT id FROM card;
-- == check
SELECT iif((SELECT count(*) FROM sqlite_master WHERE name IN ('put')) = 1, 'ok', 'bad');
