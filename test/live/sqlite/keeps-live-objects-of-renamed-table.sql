-- They take the new names.
-- plan: --rename card=ticket --rename card.n=amount
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE TABLE log (n int);
-- == data
CREATE UNIQUE INDEX hot ON card (lower(note)) WHERE n > 0;
CREATE TRIGGER audit AFTER INSERT ON card BEGIN INSERT INTO log VALUES (new.n); END;
-- == to
CREATE TABLE ticket (id integer PRIMARY KEY, amount int CHECK (amount > 0), note text);
CREATE TABLE log (n int);
-- == check
SELECT iif((SELECT sql LIKE '%ticket%amount%' FROM sqlite_master WHERE name = 'hot') AND (SELECT sql LIKE '%ticket%amount%' FROM sqlite_master WHERE name = 'audit'), 'ok', 'bad');
