-- outcome: stops
-- names: which is dropped
-- == from
CREATE TABLE t (id int, n int);

-- == data
CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET new.n = 1;
-- == to
CREATE TABLE t (id int);

-- == check
INSERT INTO t (id) VALUES (1);
SELECT CASE WHEN 1 THEN 'ok' ELSE 'bad' END;
