-- outcome: stops
-- names: GRANT OPTION
-- plan: --rename old=new
-- as: :db_ship
-- == setup
CREATE USER :db_ship@'%', :db_clerk@localhost;
GRANT ALL ON :db.* TO :db_ship@'%';
GRANT SELECT ON mysql.* TO :db_ship@'%';
-- == from
CREATE TABLE old (a int);
-- == data
GRANT SELECT ON old TO :db_clerk@localhost;
-- == to
CREATE TABLE new (a int);
-- == check
SELECT IF(count(*) = 0, 'ok', 'bad') FROM old;
