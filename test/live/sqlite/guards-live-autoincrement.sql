-- Ids of deleted rows would be used again.
-- names: autoincrement
-- outcome: stops
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
-- == data
DROP TABLE card;
CREATE TABLE card (id integer PRIMARY KEY AUTOINCREMENT, n int, note text);
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0), note text);
-- == check
SELECT iif((SELECT sql LIKE '%AUTOINCREMENT%' FROM sqlite_master WHERE name = 'card'), 'ok', 'bad');
