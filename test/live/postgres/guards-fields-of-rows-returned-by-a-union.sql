-- There is no single list to put in the live order.
-- names: people
-- outcome: stops
-- == from
CREATE TABLE person (first text, last text);
-- == data
ALTER TABLE person DROP first, ADD first text;
INSERT INTO person (first, last) VALUES ('Ada', 'Lovelace');
-- == to
CREATE TABLE person (first text, last text);
CREATE FUNCTION people() RETURNS SETOF person LANGUAGE sql BEGIN ATOMIC TABLE person UNION TABLE person; END;
-- == check
SELECT CASE WHEN to_regproc('people') IS NULL
  THEN 'ok' ELSE 'bad' END;
