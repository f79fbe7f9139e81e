-- outcome: stops
-- names: CREATE ROUTINE
-- as: :db_ship
-- == setup
CREATE USER :db_ship@'%', :db_clerk@localhost;
GRANT ALL ON :db.* TO :db_ship@'%';
-- == from
CREATE PROCEDURE tally() SELECT 1;
-- == data
REVOKE CREATE ROUTINE ON :db.* FROM :db_ship@'%';
-- == to
CREATE PROCEDURE tally() SELECT 2;
-- == check
SELECT IF(count(*) = 1, 'ok', 'bad') FROM information_schema.routines WHERE routine_schema = database();
