-- No migration knows of it.
-- names: card.extra
-- outcome: stops
-- == config
exclude: [card.extra]
-- == from
CREATE TABLE card (id integer PRIMARY KEY, n int, note text);
-- == data
ALTER TABLE card ADD COLUMN extra text;
-- == to
CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0), note text);
-- == check
SELECT iif((SELECT count(*) FROM pragma_table_info('card')) = 4, 'ok', 'bad');
