-- DROP TABLE deletes them.
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE INDEX by_n ON card (n);
-- == data
INSERT INTO card VALUES (1, 1, 'a');
ANALYZE;
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0), note text);
CREATE INDEX by_n ON card (n);
-- == check
SELECT iif(EXISTS (SELECT 1 FROM sqlite_stat1 WHERE idx = 'by_n'), 'ok', 'bad');
