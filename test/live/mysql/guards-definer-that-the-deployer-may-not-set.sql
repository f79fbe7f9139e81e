-- outcome: stops
-- names: tally
-- as: :db_ship
-- == setup
CREATE USER :db_ship@'%', :db_clerk@localhost;
GRANT ALL ON :db.* TO :db_ship@'%';
-- == from
CREATE VIEW tally AS SELECT 1 AS n;
-- == data
CREATE OR REPLACE DEFINER = :db_clerk@localhost VIEW tally AS SELECT 1 AS n;
-- == to
CREATE VIEW tally AS SELECT 2 AS n;
-- == check
SELECT IF(definer = ':db_clerk@localhost', 'ok', 'bad') FROM information_schema.views WHERE table_schema = database();
