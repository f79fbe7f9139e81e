-- The down section rebuilds the table too.
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE TABLE log (n int);
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0), note text);
CREATE TABLE log (n int);
-- == later
CREATE UNIQUE INDEX hot ON card (lower(note)) WHERE n > 0;
CREATE TRIGGER audit AFTER INSERT ON card BEGIN INSERT INTO log VALUES (new.n); END;
-- == undone
SELECT iif((SELECT count(*) FROM sqlite_master WHERE name IN ('hot', 'audit')) = 2, 'ok', 'bad');
