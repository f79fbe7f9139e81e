-- In quotes, the missing name would be indexed as a string.
-- names: card.hot
-- outcome: stops
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
-- == data
CREATE INDEX hot ON card ("note");
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0));
-- == check
SELECT iif((SELECT count(*) FROM sqlite_master WHERE name IN ('hot')) = 1, 'ok', 'bad');
