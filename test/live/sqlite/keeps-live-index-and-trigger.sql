-- Both are put back after the copy, so the trigger does not fire.
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE TABLE log (n int);
-- == data
INSERT INTO card VALUES (1, 1, 'a');
CREATE UNIQUE INDEX hot ON card (lower(note)) WHERE n > 0;
CREATE TRIGGER audit AFTER INSERT ON card BEGIN INSERT INTO log VALUES (new.n); END;
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0), note text);
CREATE TABLE log (n int);
-- == check
SELECT iif((SELECT count(*) FROM sqlite_master WHERE name IN ('hot', 'audit')) = 2 AND NOT EXISTS (SELECT 1 FROM log), 'ok', 'bad');
