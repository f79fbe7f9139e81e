-- The files say NOT NULL, so the plan has no mark.
-- names: card.id
-- outcome: stops
-- == from
CREATE TABLE card (id int NOT NULL PRIMARY KEY);
-- == data
DROP TABLE card;
CREATE TABLE card (id int PRIMARY KEY);
INSERT INTO card VALUES (NULL);
-- == to
CREATE TABLE card (id integer NOT NULL PRIMARY KEY);
-- == check
SELECT iif((SELECT id FROM card) IS NULL, 'ok', 'bad');
