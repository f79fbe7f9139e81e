-- It must not start to run as root.
-- == setup
CREATE USER :db_clerk@localhost;
GRANT SELECT, UPDATE, EXECUTE, TRIGGER ON :db.* TO :db_clerk@localhost;
-- == from
CREATE FUNCTION rank_of() RETURNS int DETERMINISTIC RETURN 1;
-- == data
DROP FUNCTION rank_of;
CREATE DEFINER = :db_clerk@localhost FUNCTION rank_of() RETURNS int DETERMINISTIC RETURN 1;
-- == to
CREATE FUNCTION rank_of() RETURNS int DETERMINISTIC RETURN 2;
-- == check
SELECT CASE WHEN definer = ':db_clerk@localhost' AND rank_of() = 2 THEN 'ok' ELSE 'bad' END FROM information_schema.routines WHERE routine_schema = database();
