-- Each was created by another account, in another mode and collation.
-- == setup
CREATE USER :db_clerk@localhost;
GRANT ALL ON :db.* TO :db_clerk@localhost;
-- == from
CREATE TABLE t (n int);
CREATE VIEW v AS SELECT 'a' AS s;
CREATE PROCEDURE p() SELECT 1;
CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET new.n = 1;
CREATE EVENT e ON SCHEDULE EVERY 1 DAY STARTS '2037-01-01 00:00:00' DO SELECT 1;
-- == data
DROP VIEW v; DROP PROCEDURE p; DROP TRIGGER g; DROP EVENT e;
SET sql_mode = 'PIPES_AS_CONCAT', NAMES latin1 COLLATE latin1_german1_ci, time_zone = '+09:00';
CREATE DEFINER = :db_clerk@localhost SQL SECURITY INVOKER VIEW v AS SELECT 'a' AS s;
CREATE DEFINER = :db_clerk@localhost PROCEDURE p() SQL SECURITY INVOKER SELECT 1;
CREATE DEFINER = :db_clerk@localhost TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET new.n = 1;
CREATE DEFINER = :db_clerk@localhost EVENT e ON SCHEDULE EVERY 1 DAY STARTS '2037-01-01 00:00:00' DISABLE DO SELECT 1;
-- == to
CREATE TABLE t (n int);
CREATE VIEW v AS SELECT 'b' AS s;
CREATE PROCEDURE p() SELECT 2;
CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET new.n = 2;
CREATE EVENT e ON SCHEDULE EVERY 1 DAY STARTS '2037-01-01 00:00:00' DO SELECT 2;
-- == check
SELECT IF(count(*) = 4, 'ok', 'bad') FROM (
  SELECT definer, character_set_client, collation_connection, 'PIPES_AS_CONCAT' AS mode FROM information_schema.views
    WHERE table_schema = database() AND security_type = 'INVOKER'
  UNION ALL SELECT definer, character_set_client, collation_connection, sql_mode FROM information_schema.routines
    WHERE routine_schema = database() AND security_type = 'INVOKER' AND routine_definition = 'SELECT 2'
  UNION ALL SELECT definer, character_set_client, collation_connection, sql_mode FROM information_schema.triggers
    WHERE trigger_schema = database()
  UNION ALL SELECT definer, character_set_client, collation_connection, sql_mode FROM information_schema.events
    WHERE event_schema = database() AND status = 'DISABLED' AND time_zone = '+09:00'
) programs
WHERE definer = ':db_clerk@localhost' AND mode = 'PIPES_AS_CONCAT'
  AND character_set_client = 'latin1' AND collation_connection = 'latin1_german1_ci';
