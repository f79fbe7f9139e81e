-- The new partitions take rows from the default one, which belong to another role.
-- == from
CREATE TABLE log (n int) PARTITION BY RANGE (n);
CREATE TABLE log_rest PARTITION OF log DEFAULT;
-- == data
INSERT INTO log VALUES (1), (11), (50);
CREATE ROLE :db_clerk;
ALTER TABLE log OWNER TO :db_clerk, REPLICA IDENTITY FULL;
ALTER TABLE log_rest OWNER TO :db_clerk, REPLICA IDENTITY FULL;
-- == to
CREATE TABLE log (n int) PARTITION BY RANGE (n);
CREATE TABLE log_rest PARTITION OF log DEFAULT;
CREATE TABLE log_low PARTITION OF log FOR VALUES FROM (0) TO (10);
CREATE TABLE log_mid PARTITION OF log FOR VALUES FROM (10) TO (20) PARTITION BY LIST (n);
CREATE TABLE log_mid_rest PARTITION OF log_mid DEFAULT;
-- == check
SELECT CASE WHEN count(*) = 5 AND (SELECT count(*) FROM log) = 3 THEN 'ok' ELSE 'bad' END
FROM pg_class WHERE relname LIKE 'log%' AND relowner = ':db_clerk'::regrole AND relreplident = 'f';
