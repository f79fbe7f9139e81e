-- The key would stop ignoring case.
-- names: collation on "note"
-- outcome: stops
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text UNIQUE);
-- == data
DROP TABLE card;
CREATE TABLE card (id integer PRIMARY KEY, n int, note text COLLATE NOCASE UNIQUE);
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0), note text UNIQUE);
-- == check
SELECT iif((SELECT sql LIKE '%NOCASE%' FROM sqlite_master WHERE name = 'card'), 'ok', 'bad');
