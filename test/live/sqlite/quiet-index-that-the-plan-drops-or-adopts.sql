-- One goes as planned, and the other was a hot fix that the schema now has.
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE INDEX old ON card (n);
-- == data
create index hot on card(note);
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0), note text);
CREATE INDEX hot ON card (note);
-- == check
SELECT iif((SELECT count(*) FROM sqlite_master WHERE name IN ('hot')) = 1 AND NOT (SELECT count(*) FROM sqlite_master WHERE name IN ('old')) = 1, 'ok', 'bad');
