-- The plan makes another index of that name.
-- names: card.hot
-- outcome: stops
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
-- == data
CREATE UNIQUE INDEX hot ON card (n);
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0), note text);
CREATE INDEX hot ON card (note);
-- == check
SELECT iif((SELECT sql LIKE '%UNIQUE%' FROM sqlite_master WHERE name = 'hot'), 'ok', 'bad');
