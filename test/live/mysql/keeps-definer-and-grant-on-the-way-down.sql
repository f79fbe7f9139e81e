-- == setup
CREATE USER :db_clerk@localhost;
-- == from
CREATE PROCEDURE p() SELECT 1;
-- == to
CREATE PROCEDURE p() SELECT 2;
-- == later
DROP PROCEDURE p;
CREATE DEFINER = :db_clerk@localhost PROCEDURE p() SELECT 2;
GRANT EXECUTE ON PROCEDURE p TO :db_clerk@localhost WITH GRANT OPTION;
-- == undone
SELECT IF(definer = ':db_clerk@localhost' AND routine_definition = 'SELECT 1'
  AND EXISTS (SELECT 1 FROM mysql.procs_priv WHERE db = database() AND proc_priv LIKE 'Execute%Grant'), 'ok', 'bad') FROM information_schema.routines WHERE routine_schema = database();
