-- names: --allow-drift log.first --allow-drift log.second
-- outcome: stops
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE TABLE log (note text);
CREATE VIEW cards AS SELECT * FROM card;
-- == data
CREATE TRIGGER first AFTER INSERT ON log BEGIN UPDATE card SET note = new.note; END;
CREATE TRIGGER second AFTER INSERT ON log BEGIN UPDATE card SET note = NULL; END;
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0));
CREATE TABLE log (note text);
CREATE VIEW cards AS SELECT * FROM card;
-- == check
SELECT iif((SELECT count(note) FROM card) = 0, 'ok', 'bad');
