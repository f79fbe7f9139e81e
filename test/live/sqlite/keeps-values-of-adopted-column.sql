-- The plan adds a column that a hot fix has added already.
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
-- == data
ALTER TABLE card ADD COLUMN extra text;
INSERT INTO card VALUES (1, 1, 'a', 'keep');
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0), note text, extra text);
-- == check
SELECT iif((SELECT extra FROM card) = 'keep', 'ok', 'bad');
