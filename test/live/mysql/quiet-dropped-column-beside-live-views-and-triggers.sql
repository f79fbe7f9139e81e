-- Nothing that only production has uses the column, and the view that had a check option becomes read-only.
-- == from
CREATE TABLE t (id int, n int, twice int AS (n * 2));
CREATE VIEW v AS SELECT id FROM t;
-- == data
ALTER VIEW v AS SELECT id FROM t WITH CHECK OPTION;
CREATE VIEW hot AS SELECT n AS twice FROM t;
CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET new.n = 1;
-- == to
CREATE TABLE t (id int, n int);
CREATE VIEW v AS SELECT id FROM t GROUP BY id;
-- == check
INSERT INTO t (id) VALUES (1);
SELECT IF(twice = 1, 'ok', 'bad') FROM hot;
