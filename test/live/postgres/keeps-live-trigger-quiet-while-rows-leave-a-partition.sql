-- A row that moves is not deleted, as far as the application is concerned.
-- == from
CREATE TABLE log (n int PRIMARY KEY) PARTITION BY RANGE (n);
CREATE TABLE log_rest PARTITION OF log DEFAULT;
-- == data
INSERT INTO log VALUES (1), (50);
CREATE TABLE removed (n int);
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO removed VALUES (OLD.n); RETURN OLD; END';
CREATE TRIGGER note AFTER DELETE ON log_rest FOR EACH ROW EXECUTE FUNCTION note();
-- == to
CREATE TABLE log (n int PRIMARY KEY) PARTITION BY RANGE (n);
CREATE TABLE log_rest PARTITION OF log DEFAULT;
CREATE TABLE log_low PARTITION OF log FOR VALUES FROM (0) TO (10);
-- == check
DELETE FROM log WHERE n = 50;
SELECT CASE WHEN sum(n) = 50 THEN 'ok' END FROM removed;
