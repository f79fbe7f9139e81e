-- One view was broken before the plan, and the others use no column that it drops.
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE TABLE log (note text);
CREATE VIEW cards AS SELECT * FROM card;
-- == data
CREATE VIEW numbers AS SELECT n FROM cards;
CREATE VIEW broken AS SELECT gone FROM card;
CREATE TRIGGER tally AFTER INSERT ON log BEGIN UPDATE card SET n = n + 1; END;
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0));
CREATE TABLE log (note text);
CREATE VIEW cards AS SELECT * FROM card;
-- == check
SELECT iif((SELECT count(*) FROM sqlite_master WHERE name IN ('numbers', 'broken', 'tally')) = 3, 'ok', 'bad');
