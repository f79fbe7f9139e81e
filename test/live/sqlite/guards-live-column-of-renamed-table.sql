-- The stop uses the names that the database has.
-- plan: --rename card=ticket --rename card.n=amount
-- names: card.extra
-- outcome: stops
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
-- == data
ALTER TABLE card ADD COLUMN extra text;
-- == to
CREATE TABLE ticket (id integer PRIMARY KEY, amount int CHECK (amount > 0), note text);
-- == check
SELECT iif((SELECT count(*) FROM pragma_table_info('card')) = 4, 'ok', 'bad');
