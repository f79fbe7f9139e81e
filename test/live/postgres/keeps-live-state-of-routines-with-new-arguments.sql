-- A routine with another argument list takes the old one's place. A replaced one keeps its hardening.
-- == setup
CREATE ROLE :db_clerk;
-- == from
CREATE FUNCTION pay(n int) RETURNS int LANGUAGE sql AS 'SELECT n';
CREATE FUNCTION rate() RETURNS int LANGUAGE sql AS 'SELECT 1';
CREATE PROCEDURE settle(a int) LANGUAGE sql AS 'SELECT a';
CREATE AGGREGATE total(int) (SFUNC = int4pl, STYPE = int);
-- == data
ALTER FUNCTION pay OWNER TO :db_clerk;
ALTER FUNCTION pay SECURITY DEFINER;
REVOKE EXECUTE ON FUNCTION pay FROM PUBLIC;
COMMENT ON FUNCTION pay IS 'it''s ours';
ALTER FUNCTION rate SET search_path = public, pg_temp;
ALTER PROCEDURE settle OWNER TO :db_clerk;
ALTER AGGREGATE total(int) OWNER TO :db_clerk;
-- == to
CREATE FUNCTION pay(n int, note text) RETURNS int LANGUAGE sql AS 'SELECT n';
CREATE FUNCTION rate() RETURNS int LANGUAGE sql AS 'SELECT 2';
CREATE PROCEDURE settle(b int) LANGUAGE sql AS 'SELECT b';
CREATE AGGREGATE total(int) (SFUNC = int4pl, STYPE = int, INITCOND = '0');
-- == check
SELECT CASE WHEN (SELECT count(*) FROM pg_proc WHERE proowner = ':db_clerk'::regrole) = 3
  AND (SELECT prosecdef AND proacl::text = '{:db_clerk=X/:db_clerk}' AND obj_description(oid) = 'it''s ours' FROM pg_proc WHERE proname = 'pay')
  AND (SELECT proconfig[1] FROM pg_proc WHERE proname = 'rate') = 'search_path=public, pg_temp'
  THEN 'ok' ELSE 'bad' END;
