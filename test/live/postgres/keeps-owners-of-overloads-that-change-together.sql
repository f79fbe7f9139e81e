-- == setup
CREATE ROLE :db_clerk;
CREATE ROLE :db_audit;
-- == from
CREATE FUNCTION pay(id int) RETURNS int LANGUAGE sql SECURITY DEFINER AS 'SELECT 1';
CREATE FUNCTION pay(name text) RETURNS int LANGUAGE sql SECURITY DEFINER AS 'SELECT 2';
-- == data
ALTER FUNCTION pay(int) OWNER TO :db_clerk;
ALTER FUNCTION pay(text) OWNER TO :db_audit;
REVOKE ALL ON FUNCTION pay(int) FROM PUBLIC;
-- == to
CREATE FUNCTION pay(id int, year int DEFAULT 0) RETURNS int LANGUAGE sql SECURITY DEFINER AS 'SELECT 1';
CREATE FUNCTION pay(name text, year int DEFAULT 0) RETURNS int LANGUAGE sql SECURITY DEFINER AS 'SELECT 2';
-- == check
SELECT CASE WHEN (SELECT proowner FROM pg_proc WHERE oid = 'pay(int, int)'::regprocedure) = ':db_clerk'::regrole
  AND (SELECT proowner FROM pg_proc WHERE oid = 'pay(text, int)'::regprocedure) = ':db_audit'::regrole
  AND NOT has_function_privilege('public', 'pay(int, int)', 'EXECUTE')
  THEN 'ok' ELSE 'bad' END;
