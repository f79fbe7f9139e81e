-- The deployer owns the schema, so it could drop the function.
-- as: :db_deployer
-- names: runs_as
-- outcome: stops
-- == setup
CREATE ROLE :db_deployer LOGIN;
ALTER DATABASE :db OWNER TO :db_deployer;
CREATE ROLE :db_clerk;
-- == from
CREATE SCHEMA app;
CREATE FUNCTION app.runs_as() RETURNS text LANGUAGE sql SECURITY DEFINER AS 'SELECT current_user::text';
-- == data
ALTER FUNCTION app.runs_as OWNER TO :db_clerk;
-- == to
CREATE SCHEMA app;
CREATE FUNCTION app.runs_as() RETURNS varchar LANGUAGE sql SECURITY DEFINER AS 'SELECT current_user::text';
-- == check
SELECT CASE WHEN app.runs_as() = ':db_clerk'
  THEN 'ok' ELSE 'bad' END;
