-- Other type names, another order and a missing check change no value.
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n < 9), note text DEFAULT 'a' UNIQUE);
-- == data
DROP TABLE card;
CREATE TABLE card ([ID] INTEGER, Note varchar(9) default ('a'), N bigint, primary key (id), unique (note));
INSERT INTO card VALUES (1, 'b', 2);
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int NOT NULL, note text DEFAULT 'b');
-- == check
SELECT iif((SELECT n || note FROM card) = '2b', 'ok', 'bad');
