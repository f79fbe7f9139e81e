-- names: --allow-drift notes
-- outcome: stops
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE TABLE log (note text);
CREATE VIEW cards AS SELECT * FROM card;
-- == data
CREATE VIEW notes AS SELECT "note" FROM cards;
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0));
CREATE TABLE log (note text);
CREATE VIEW cards AS SELECT * FROM card;
-- == check
SELECT iif((SELECT count(note) FROM notes) = 0, 'ok', 'bad');
