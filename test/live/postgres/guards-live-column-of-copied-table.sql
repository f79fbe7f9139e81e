-- A column that only production has, and that the config leaves alone.
-- names: hotfix
-- outcome: stops
-- == config
exclude: [trip.hotfix]
-- == from
CREATE TABLE trip (id int, day date);
-- == data
ALTER TABLE trip ADD COLUMN hotfix text;
INSERT INTO trip VALUES (1, '2020-01-01', 'keep');
-- == to
CREATE TABLE trip (id int, day date) PARTITION BY RANGE (day);
CREATE TABLE trip_rest PARTITION OF trip DEFAULT;
-- == check
SELECT CASE WHEN to_jsonb(trip) ->> 'hotfix' = 'keep' THEN 'ok' ELSE 'bad' END FROM trip;
