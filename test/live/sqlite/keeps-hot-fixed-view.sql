-- The view is only dropped to let a column go.
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE VIEW cards AS SELECT * FROM card;
-- == data
DROP VIEW cards;
CREATE VIEW cards AS SELECT * FROM card WHERE n > 0;
INSERT INTO card VALUES (1, 0, 'a');
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int);
CREATE VIEW cards AS SELECT * FROM card;
-- == check
SELECT iif(count(*) = 0, 'ok', 'bad') FROM cards;
