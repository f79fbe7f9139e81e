-- The view is dropped before the rename, and created after it.
-- plan: --rename a.x=y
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
-- == check
SELECT CASE WHEN has_table_privilege('public', 'pair', 'SELECT')
  THEN 'ok' ELSE 'bad' END;
