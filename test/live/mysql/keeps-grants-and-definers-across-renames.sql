-- plan: --rename old=new --rename old.a=c
-- == setup
CREATE USER :db_app@localhost;
-- == from
CREATE TABLE old (a int, b int);
CREATE VIEW v AS SELECT a AS one FROM old;
-- == data
GRANT SELECT, UPDATE (a, b) ON old TO :db_app@localhost;
CREATE OR REPLACE DEFINER = :db_app@localhost VIEW v AS SELECT a AS one FROM old;
-- == to
CREATE TABLE new (c int, b int);
CREATE VIEW v AS SELECT c AS one FROM new;
-- == check
SELECT IF(
  (SELECT group_concat(table_name, ' ', table_priv) FROM mysql.tables_priv WHERE db = database()) = 'new Select'
  AND (SELECT group_concat(table_name, '.', column_name ORDER BY column_name) FROM mysql.columns_priv WHERE db = database()) = 'new.b,new.c'
  AND (SELECT definer FROM information_schema.views WHERE table_schema = database()) = ':db_app@localhost',
  'ok', 'bad');
