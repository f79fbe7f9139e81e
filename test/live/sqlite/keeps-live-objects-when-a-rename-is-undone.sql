-- They are put back before the names are.
-- plan: --rename card=ticket --rename card.n=amount
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
CREATE TABLE log (n int);
-- == to
CREATE TABLE ticket (id integer PRIMARY KEY, amount int CHECK (amount > 0), note text);
CREATE TABLE log (n int);
-- == later
CREATE INDEX hot ON ticket (amount);
-- == undone
SELECT iif((SELECT sql LIKE '%card%(%n%)%' FROM sqlite_master WHERE name = 'hot'), 'ok', 'bad');
