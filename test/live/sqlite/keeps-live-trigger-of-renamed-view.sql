-- A view is renamed by dropping and creating it.
-- plan: --rename cards=deck
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE VIEW cards AS SELECT id, n FROM card;
-- == data
CREATE TRIGGER put INSTEAD OF INSERT ON cards BEGIN INSERT INTO card (n) VALUES (new.n); END;
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE VIEW deck AS SELECT id, n FROM card;
-- == check
SELECT iif((SELECT sql LIKE '%ON "deck"%' FROM sqlite_master WHERE name = 'put'), 'ok', 'bad');
