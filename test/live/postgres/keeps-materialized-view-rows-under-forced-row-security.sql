-- Its owner sees none of the table's rows.
-- as: :db_deployer
-- == setup
CREATE ROLE :db_deployer LOGIN;
ALTER DATABASE :db OWNER TO :db_deployer;
-- == from
CREATE TABLE sale (n int);
ALTER TABLE sale ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE MATERIALIZED VIEW sale_copy AS SELECT n FROM sale;
-- == data
INSERT INTO sale VALUES (1), (2);
ALTER TABLE sale NO FORCE ROW LEVEL SECURITY;
REFRESH MATERIALIZED VIEW sale_copy;
ALTER TABLE sale FORCE ROW LEVEL SECURITY;
-- == to
CREATE TABLE sale (n bigint);
ALTER TABLE sale ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE MATERIALIZED VIEW sale_copy AS SELECT n FROM sale;
-- == check
SELECT CASE WHEN (SELECT count(*) FROM sale_copy) = 2 AND (SELECT relforcerowsecurity FROM pg_class WHERE relname = 'sale')
  THEN 'ok' ELSE 'bad' END;
