-- Another team's views and policy would block the change.
-- == setup
CREATE ROLE :db_clerk;
-- == from
CREATE TABLE wage (id int, n int);
CREATE VIEW wage_list AS SELECT id, n FROM wage;
-- == data
INSERT INTO wage VALUES (1, 5);
CREATE SCHEMA "Their side";
CREATE VIEW "Their side".top WITH (security_barrier) AS SELECT n FROM wage_list;
CREATE MATERIALIZED VIEW "Their side".copy AS SELECT t.n, w.id FROM "Their side".top t, wage w;
CREATE INDEX copy_n ON "Their side".copy (n);
ALTER MATERIALIZED VIEW "Their side".copy OWNER TO :db_clerk;
GRANT SELECT (n) ON "Their side".top, wage_list TO :db_clerk;
CREATE POLICY small ON wage TO :db_clerk USING (n < 9);
-- == to
CREATE TABLE wage (id int, n bigint);
CREATE VIEW wage_list AS SELECT id, n FROM wage;
-- == check
SELECT CASE WHEN (SELECT n FROM "Their side".copy) = 5 AND to_regclass('"Their side".copy_n') IS NOT NULL
  AND (SELECT matviewowner FROM pg_matviews) = ':db_clerk' AND (SELECT roles FROM pg_policies) = '{:db_clerk}'
  AND (SELECT reloptions FROM pg_class WHERE relname = 'top') = '{security_barrier=true}'
  AND has_column_privilege(':db_clerk', '"Their side".top', 'n', 'SELECT')
  THEN 'ok' ELSE 'bad' END;
