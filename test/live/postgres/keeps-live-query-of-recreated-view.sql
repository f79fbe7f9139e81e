-- The hot fix hides a row, and the plan does not mean to change the view.
-- == from
CREATE TABLE t (id int, n int);
CREATE VIEW v AS SELECT id, n FROM t;
-- == data
CREATE OR REPLACE VIEW v AS SELECT id, n FROM t WHERE id > 5; INSERT INTO t VALUES (1,1);
-- == to
CREATE TABLE t (id int, n bigint);
CREATE VIEW v AS SELECT id, n FROM t;
-- == check
SELECT CASE WHEN NOT EXISTS (SELECT FROM v) THEN 'ok' ELSE 'bad' END;
