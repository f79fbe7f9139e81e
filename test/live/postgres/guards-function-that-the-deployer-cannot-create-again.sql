-- The schema has another owner by now.
-- as: :db_deployer
-- names: GRANT CREATE ON SCHEMA
-- outcome: stops
-- == setup
CREATE ROLE :db_deployer LOGIN;
ALTER DATABASE :db OWNER TO :db_deployer;
-- == from
CREATE SCHEMA app;
CREATE FUNCTION app.runs_as() RETURNS text LANGUAGE sql SECURITY DEFINER AS 'SELECT current_user::text';
-- == data
ALTER SCHEMA app OWNER TO CURRENT_USER;
GRANT USAGE ON SCHEMA app TO :db_deployer;
-- == to
CREATE SCHEMA app;
CREATE FUNCTION app.runs_as() RETURNS varchar LANGUAGE sql SECURITY DEFINER AS 'SELECT current_user::text';
-- == check
SELECT CASE WHEN app.runs_as() = ':db_deployer'
  THEN 'ok' ELSE 'bad' END;
