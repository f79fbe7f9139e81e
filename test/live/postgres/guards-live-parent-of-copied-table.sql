-- Only this database has made the table a partition.
-- names: all_trips
-- outcome: stops
-- == from
CREATE TABLE trip (day date);
-- == data
CREATE TABLE all_trips (day date) PARTITION BY RANGE (day);
ALTER TABLE all_trips ATTACH PARTITION trip DEFAULT;
INSERT INTO trip VALUES ('2020-01-01');
-- == to
CREATE TABLE trip (day date) PARTITION BY RANGE (day);
CREATE TABLE trip_rest PARTITION OF trip DEFAULT;
-- == check
SELECT CASE WHEN count(*) = 1 THEN 'ok' ELSE 'bad' END FROM all_trips;
