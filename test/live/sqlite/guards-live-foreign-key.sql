-- Only this database has the constraint.
-- names: foreign key on "n"
-- outcome: stops
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
-- == data
DROP TABLE card;
CREATE TABLE card (id integer PRIMARY KEY, n int REFERENCES card, note text);
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0), note text);
-- == check
SELECT iif((SELECT sql LIKE '%REFERENCES%' FROM sqlite_master WHERE name = 'card'), 'ok', 'bad');
