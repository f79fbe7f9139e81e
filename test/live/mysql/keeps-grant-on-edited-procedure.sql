-- MySQL revokes every grant on a routine that is dropped.
-- == setup
CREATE USER :db_caller@localhost;
-- == from
CREATE PROCEDURE tally() SELECT 1;
-- == data
GRANT EXECUTE ON PROCEDURE tally TO :db_caller@localhost;
-- == to
CREATE PROCEDURE tally() SELECT 2;
-- == check
SELECT CASE WHEN count(*) = 1 THEN 'ok' ELSE 'bad' END FROM mysql.procs_priv WHERE user = ':db_caller';
