-- A partitioned table cannot have it.
-- names: one_id
-- outcome: stops
-- == from
CREATE TABLE trip (id int, day date);
-- == data
CREATE UNIQUE INDEX one_id ON trip (id);
-- == to
CREATE TABLE trip (id int, day date) PARTITION BY RANGE (day);
CREATE TABLE trip_rest PARTITION OF trip DEFAULT;
-- == check
SELECT CASE WHEN to_regclass('one_id') IS NOT NULL
  THEN 'ok' ELSE 'bad' END;
