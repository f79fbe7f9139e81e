-- The old parent must go before its function does, so nothing can be copied from it.
-- names: visit_p0
-- outcome: stops
-- == from
CREATE FUNCTION bucket(n int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT n / 10';
CREATE TABLE visit (n int) PARTITION BY LIST (bucket(n));
-- == data
CREATE TABLE visit_p0 PARTITION OF visit FOR VALUES IN (0);
INSERT INTO visit VALUES (1);
-- == to
CREATE FUNCTION bucket(n int) RETURNS bigint IMMUTABLE LANGUAGE sql AS 'SELECT n / 10';
CREATE TABLE visit (n int) PARTITION BY LIST (bucket(n));
-- == check
SELECT CASE WHEN count(*) = 1 THEN 'ok' END FROM visit;
