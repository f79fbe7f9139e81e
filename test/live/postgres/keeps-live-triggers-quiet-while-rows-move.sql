-- One partition is filled, and another gives a row to a new sibling. A foreign key of another team refers to that row.
-- == from
CREATE TABLE trip (id int, day date, n int, PRIMARY KEY (id, day)) PARTITION BY RANGE (day);
CREATE TABLE trip_old PARTITION OF trip FOR VALUES FROM (MINVALUE) TO ('2020-01-01');
CREATE TABLE trip_rest PARTITION OF trip DEFAULT;
-- == data
INSERT INTO trip VALUES (1, '2010-01-01'), (2, '2020-06-01');
CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''fired''; END';
CREATE TRIGGER shared BEFORE INSERT OR UPDATE OR DELETE ON trip FOR EACH ROW EXECUTE FUNCTION refuse();
CREATE TRIGGER own BEFORE DELETE ON trip_rest FOR EACH ROW EXECUTE FUNCTION refuse();
CREATE TABLE fare (id int, day date, FOREIGN KEY (id, day) REFERENCES trip ON DELETE CASCADE);
INSERT INTO fare VALUES (2, '2020-06-01');
-- == to
CREATE TABLE trip (id int, day date, n int, PRIMARY KEY (id, day)) PARTITION BY RANGE (day);
CREATE TABLE trip_old PARTITION OF trip (n NOT NULL DEFAULT 0) FOR VALUES FROM (MINVALUE) TO ('2020-01-01');
CREATE TABLE trip_rest PARTITION OF trip DEFAULT;
CREATE TABLE trip_2020 PARTITION OF trip FOR VALUES FROM ('2020-01-01') TO ('2021-01-01');
-- == check
SELECT CASE WHEN (SELECT n FROM trip_old) = 0 AND (SELECT id FROM trip_2020) = 2 AND EXISTS (TABLE fare)
  AND (SELECT count(*) FROM pg_trigger WHERE tgname IN ('shared', 'own') AND tgenabled = 'O') = 5
  THEN 'ok' ELSE 'bad' END;
