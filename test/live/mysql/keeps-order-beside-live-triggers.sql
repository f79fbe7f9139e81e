-- == from
CREATE TABLE t (s varchar(9));
CREATE TRIGGER a BEFORE INSERT ON t FOR EACH ROW SET new.s = concat(new.s, 'a');
CREATE TRIGGER b BEFORE INSERT ON t FOR EACH ROW SET new.s = concat(new.s, 'b');
CREATE TRIGGER c BEFORE INSERT ON t FOR EACH ROW SET new.s = concat(new.s, 'c');
-- == data
CREATE TRIGGER x BEFORE INSERT ON t FOR EACH ROW FOLLOWS a SET new.s = concat(new.s, 'x');
CREATE TRIGGER y BEFORE INSERT ON t FOR EACH ROW SET new.s = concat(new.s, 'y');
-- == to
CREATE TABLE t (s varchar(9));
CREATE TRIGGER a BEFORE INSERT ON t FOR EACH ROW SET new.s = concat(new.s, 'A');
CREATE TRIGGER b BEFORE INSERT ON t FOR EACH ROW SET new.s = concat(new.s, 'b');
CREATE TRIGGER c BEFORE INSERT ON t FOR EACH ROW SET new.s = concat(new.s, 'C');
-- == check
INSERT INTO t VALUES ('');
SELECT IF(hex(s) = hex('AxbCy'), 'ok', 'bad') FROM t;
