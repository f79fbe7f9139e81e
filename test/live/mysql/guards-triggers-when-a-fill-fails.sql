-- outcome: stops
-- names: Duplicate
-- == from
CREATE TABLE t (id int PRIMARY KEY, n int UNIQUE, edits int);
CREATE TRIGGER a BEFORE UPDATE ON t FOR EACH ROW SET new.edits = old.edits + 1;
-- == data
CREATE TRIGGER x BEFORE UPDATE ON t FOR EACH ROW PRECEDES a SET new.edits = 0;
INSERT INTO t VALUES (1, NULL, 0), (2, NULL, 0);
-- == to
CREATE TABLE t (id int PRIMARY KEY, n int NOT NULL DEFAULT 0 UNIQUE, edits int);
CREATE TRIGGER a BEFORE UPDATE ON t FOR EACH ROW SET new.edits = old.edits + 1;
-- == check
SELECT IF(group_concat(trigger_name ORDER BY action_order) = 'x,a', 'ok', 'bad') FROM information_schema.triggers WHERE trigger_schema = database();
