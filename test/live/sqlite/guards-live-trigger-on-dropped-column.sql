-- SQLite would accept it, and every insert would then fail.
-- names: card.audit
-- outcome: stops
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE TABLE log (note text);
-- == data
CREATE TRIGGER audit AFTER INSERT ON card BEGIN INSERT INTO log (note) VALUES (new.note); END;
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0));
CREATE TABLE log (note text);
-- == check
SELECT iif((SELECT count(*) FROM sqlite_master WHERE name IN ('audit')) = 1, 'ok', 'bad');
