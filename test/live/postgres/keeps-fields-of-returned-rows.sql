-- The live table has its columns in another order.
-- == from
CREATE TABLE person (first text, last text);
-- == data
ALTER TABLE person DROP first, ADD first text;
INSERT INTO person (first, last) VALUES ('Ada', 'Lovelace');
-- == to
CREATE TABLE person (first text, last text);
CREATE FUNCTION people() RETURNS SETOF person LANGUAGE sql BEGIN ATOMIC SELECT * FROM person ORDER BY 1; END;
CREATE FUNCTION hire() RETURNS person LANGUAGE sql BEGIN ATOMIC INSERT INTO person VALUES ('Alan', 'Turing') RETURNING *; END;
CREATE FUNCTION nobody() RETURNS person LANGUAGE sql RETURN ROW('No', 'Body')::person;
-- == check
SELECT CASE WHEN (SELECT min(first) FROM people()) = 'Ada' AND (hire()).first = 'Alan' AND (nobody()).first = 'No'
  THEN 'ok' ELSE 'bad' END;
