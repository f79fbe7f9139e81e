-- The view was made from `*` on a table with another column order, which is no edit to keep.
-- == from
CREATE TABLE t (id int, n int);
CREATE VIEW v AS SELECT * FROM t;
-- == data
DROP TABLE t CASCADE;
CREATE TABLE t (n int, id int);
CREATE VIEW v AS SELECT * FROM t;
-- == to
CREATE TABLE t (id int, n bigint);
CREATE VIEW v AS SELECT * FROM t;
-- == check
SELECT CASE WHEN count(*) = 0 THEN 'ok' ELSE 'bad' END FROM v;
