-- A table and a view change while columns have their row types.
-- changes: person.home, person.past
-- == from
CREATE TABLE address (street varchar(20), number int);
CREATE VIEW summary AS SELECT 1 AS total;
CREATE TABLE person (id int, home address, past address[], seen summary);
CREATE INDEX ON person (home);
-- == data
INSERT INTO person VALUES (1, ('b', 2), ARRAY[('c', 3)::address], ROW(4)), (2, NULL, '{}', NULL);
-- == to
CREATE TABLE address (floor int NOT NULL DEFAULT 1, street text, number bigint);
CREATE VIEW summary AS SELECT 1::bigint AS total;
CREATE TABLE person (id int, home address, past address[], seen summary);
CREATE INDEX ON person (home);
-- == check
SELECT CASE WHEN (SELECT (home).number = 2 AND (past[1]).street = 'c' AND (seen).total = 4 FROM person WHERE id = 1)
  AND (SELECT num_nulls(home, seen) = 2 AND cardinality(past) = 0 FROM person WHERE id = 2)
  THEN 'ok' ELSE 'bad' END;
