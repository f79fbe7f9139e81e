-- A function that is dropped and created must not start to run as the migrating role.
-- == setup
CREATE ROLE :db_clerk;
-- == from
CREATE FUNCTION runs_as() RETURNS text LANGUAGE sql SECURITY DEFINER AS 'SELECT current_user::text';
-- == data
ALTER FUNCTION runs_as OWNER TO :db_clerk;
-- == to
CREATE FUNCTION runs_as() RETURNS varchar LANGUAGE sql SECURITY DEFINER AS 'SELECT current_user::text';
-- == check
SELECT CASE WHEN runs_as() = ':db_clerk' THEN 'ok' ELSE 'bad' END;
