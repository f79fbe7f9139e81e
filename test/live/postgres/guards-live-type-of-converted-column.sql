-- A widening in the files is a narrowing here.
-- names: price
-- outcome: stops
-- == from
CREATE TABLE item (price numeric(6,2));
-- == data
ALTER TABLE item ALTER price TYPE numeric(12,6);
INSERT INTO item VALUES (1.234567);
-- == to
CREATE TABLE item (price numeric(10,3));
-- == check
SELECT CASE WHEN (SELECT price FROM item) = 1.234567
  THEN 'ok' ELSE 'bad' END;
