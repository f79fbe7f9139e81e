-- plan: --rename t.a=b
-- as: :db_ship
-- == setup
CREATE USER :db_ship@'%', :db_clerk@localhost;
GRANT ALL ON :db.* TO :db_ship@'%';
-- == from
CREATE TABLE t (a int, n int);
CREATE VIEW v AS SELECT a FROM t;
CREATE PROCEDURE p() SELECT 1;
-- == to
CREATE TABLE t (b int, n int NOT NULL DEFAULT 0);
CREATE VIEW v AS SELECT b FROM t;
CREATE PROCEDURE p() SELECT 2;
-- == check
SELECT IF(count(b) = 0, 'ok', 'bad') FROM v;
