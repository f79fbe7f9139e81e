-- Only production refuses rows that the view would hide.
-- == from
CREATE TABLE t (id int, n int);
CREATE VIEW v AS SELECT id, n FROM t;
-- == data
ALTER VIEW v AS SELECT id, n FROM t WITH LOCAL CHECK OPTION;
-- == to
CREATE TABLE t (id int, n int);
CREATE VIEW v AS SELECT id, n FROM t WHERE n>0;
-- == check
SELECT CASE WHEN (SELECT check_option='LOCAL' FROM information_schema.views WHERE table_schema=database()) THEN 'ok' ELSE 'bad' END;
