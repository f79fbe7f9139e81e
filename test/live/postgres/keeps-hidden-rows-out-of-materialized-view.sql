-- A superuser creates it again, and it must show only what its owner sees.
-- == setup
CREATE ROLE :db_clerk;
-- == from
CREATE TABLE sale (n int);
ALTER TABLE sale ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE MATERIALIZED VIEW sale_copy AS SELECT n FROM sale;
CREATE MATERIALIZED VIEW sale_count AS SELECT count(n) FROM sale_copy;
CREATE POLICY first_only ON sale USING (n = 1);
-- == data
INSERT INTO sale VALUES (1), (2);
GRANT SELECT ON sale TO :db_clerk;
ALTER MATERIALIZED VIEW sale_copy OWNER TO :db_clerk;
REFRESH MATERIALIZED VIEW sale_copy;
-- == to
CREATE TABLE sale (n bigint);
ALTER TABLE sale ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE MATERIALIZED VIEW sale_copy AS SELECT n FROM sale;
CREATE MATERIALIZED VIEW sale_count AS SELECT count(n) FROM sale_copy;
CREATE POLICY first_only ON sale USING (n = 1);
-- == check
SELECT CASE WHEN (SELECT count(*) FROM sale_copy) = 1 AND (TABLE sale_count) = 1
  THEN 'ok' ELSE 'bad' END;
