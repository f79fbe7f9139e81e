-- The plan only restates them.
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE TABLE log (n int);
CREATE INDEX by_n ON card (n);
CREATE TRIGGER audit AFTER INSERT ON card BEGIN INSERT INTO log VALUES (1); END;
-- == data
DROP INDEX by_n;
CREATE UNIQUE INDEX by_n ON card (n);
DROP TRIGGER audit;
CREATE TRIGGER audit AFTER INSERT ON card BEGIN INSERT INTO log VALUES (2); END;
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0), note text);
CREATE TABLE log (n int);
CREATE INDEX by_n ON card (n);
CREATE TRIGGER audit AFTER INSERT ON card BEGIN INSERT INTO log VALUES (1); END;
-- == check
SELECT iif((SELECT sql LIKE '%UNIQUE%' FROM sqlite_master WHERE name = 'by_n') AND (SELECT sql LIKE '%(2)%' FROM sqlite_master WHERE name = 'audit'), 'ok', 'bad');
