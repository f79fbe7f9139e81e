-- plan: --rename t.a=b
-- outcome: stops
-- names: trigger "hot"
-- == from
CREATE TABLE t (id int, a int);
-- == data
CREATE TRIGGER hot BEFORE INSERT ON t FOR EACH ROW SET NEW.a = 3;
INSERT INTO t (id) VALUES (1);
-- == to
CREATE TABLE t (id int, b int);
-- == check
SELECT IF(a = 3, 'ok', 'bad') FROM t;
