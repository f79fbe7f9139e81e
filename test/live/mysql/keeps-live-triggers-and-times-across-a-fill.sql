-- One trigger has a hot fix, and another exists only here. Neither fires for the fill.
-- == from
CREATE TABLE t (id int PRIMARY KEY, n int, s varchar(9));
CREATE TRIGGER a BEFORE UPDATE ON t FOR EACH ROW SET new.s = concat(new.s, 'a');
-- == data
ALTER TABLE t ADD seen datetime ON UPDATE current_timestamp;
INSERT INTO t VALUES (1, NULL, '', '2001-01-01'), (2, 2, '', NULL);
DROP TRIGGER a;
CREATE TRIGGER a BEFORE UPDATE ON t FOR EACH ROW SET new.s = concat(new.s, 'h');
SET sql_mode = 'ANSI';
CREATE TRIGGER x BEFORE UPDATE ON t FOR EACH ROW SET new."s" = new."s" || 'x';
-- == to
CREATE TABLE t (id int PRIMARY KEY, n int NOT NULL DEFAULT 0, s varchar(9));
CREATE TRIGGER a BEFORE UPDATE ON t FOR EACH ROW SET new.s = concat(new.s, 'a');
-- == check
UPDATE t SET n = 3 WHERE id = 2;
SELECT IF(group_concat(n, s ORDER BY id) = '0,3hx' AND min(seen) = '2001-01-01', 'ok', 'bad') FROM t;
