-- '007' would become 7.
-- names: card.n
-- outcome: stops
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
-- == data
DROP TABLE card;
CREATE TABLE card (id integer PRIMARY KEY, n text, note text);
INSERT INTO card VALUES (1, '007', 'a');
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0), note text);
-- == check
SELECT iif((SELECT n FROM card) = '007', 'ok', 'bad');
