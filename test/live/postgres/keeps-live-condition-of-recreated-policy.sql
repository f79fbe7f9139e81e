-- Production made the policy stricter.
-- == setup
CREATE ROLE :db_a;
-- == from
CREATE TABLE t (id int, n int);
ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON t USING (n > 0);
-- == data
ALTER POLICY p ON t TO :db_a USING (n > 5);
-- == to
CREATE TABLE t (id int, n bigint);
ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON t USING (n > 0);
-- == check
SELECT CASE WHEN (SELECT qual LIKE '%5%' AND roles='{:db_a}' FROM pg_policies) THEN 'ok' ELSE 'bad' END;
