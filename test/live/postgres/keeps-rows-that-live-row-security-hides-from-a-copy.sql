-- The migrating role is no superuser, and the owner may not create in the schema.
-- as: :db_deployer
-- == setup
CREATE ROLE :db_deployer LOGIN;
ALTER DATABASE :db OWNER TO :db_deployer;
CREATE ROLE :db_clerk ROLE :db_deployer;
REVOKE CREATE ON SCHEMA public FROM PUBLIC;
ALTER SCHEMA public OWNER TO :db_deployer;
-- == from
CREATE TABLE trip (id int, day date);
-- == data
INSERT INTO trip VALUES (1, '2020-01-01'), (2, '2020-01-01');
CREATE POLICY first_only ON trip USING (id = 1);
ALTER TABLE trip ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY, OWNER TO :db_clerk;
-- == to
CREATE TABLE trip (id int, day date) PARTITION BY RANGE (day);
CREATE TABLE trip_rest PARTITION OF trip DEFAULT;
-- == check
SELECT CASE WHEN (SELECT count(*) FROM trip) = 2 AND NOT has_schema_privilege(':db_clerk', 'public', 'CREATE')
  AND (SELECT relforcerowsecurity AND relowner = ':db_clerk'::regrole FROM pg_class WHERE relname = 'trip')
  THEN 'ok' ELSE 'bad' END;
