-- Production made the policy stricter, and the view too.
-- == from
CREATE TABLE t (id int, name varchar(9));
CREATE POLICY p ON t USING (name IN ('a', 'b'));
CREATE VIEW v WITH (security_barrier) AS SELECT id FROM t;
-- == data
ALTER POLICY p ON t USING (name = 'a') WITH CHECK (id > 5);
CREATE OR REPLACE VIEW v WITH (security_barrier) AS SELECT id FROM t WHERE id > 5 WITH CHECK OPTION;
INSERT INTO t VALUES (1, 'a');
-- == to
CREATE TABLE t (id int, name varchar(9)) PARTITION BY RANGE (id);
CREATE TABLE t_rest PARTITION OF t DEFAULT;
CREATE POLICY p ON t USING (name IN ('a', 'b'));
CREATE VIEW v WITH (security_barrier) AS SELECT id FROM t;
-- == check
SELECT CASE WHEN qual NOT LIKE '%''b''%' AND with_check = '(id > 5)' AND NOT EXISTS (SELECT FROM v)
  AND (SELECT reloptions @> '{security_barrier=true,check_option=cascaded}' FROM pg_class WHERE relname = 'v')
  THEN 'ok' ELSE 'bad' END FROM pg_policies;
