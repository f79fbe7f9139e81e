-- The index is built in a file of its own, between the drop of the view and its creation.
-- plan: --online --rename a.x=y
-- names: GRANT SELECT ON TABLE "public"."pair" TO PUBLIC
-- outcome: stops
-- == from
CREATE TABLE a (id int, x int);
CREATE TABLE b (id int);
CREATE VIEW pair AS SELECT x AS n FROM a JOIN b USING (id);
-- == data
GRANT SELECT ON pair TO PUBLIC;
-- == to
CREATE TABLE a (id int, y int);
CREATE TABLE b (id int);
CREATE VIEW pair AS SELECT y AS n FROM a JOIN b USING (id);
CREATE INDEX ON b (id);
-- == check
SELECT CASE WHEN has_table_privilege('public', 'pair', 'SELECT')
  THEN 'ok' ELSE 'bad' END;
