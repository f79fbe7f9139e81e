-- Fields keep their values by name, also in arrays and in other composite types.
-- changes: t.x, t.o
-- == from
CREATE TYPE c AS (a int, b int);
CREATE TYPE o AS (x c, y c[]);
CREATE TABLE t (x c[], o o, e c[]);
-- == data
INSERT INTO t VALUES (ARRAY[(1,2)::c, NULL], ((3,4), ARRAY[(5,6)::c]), '{}');
-- == to
CREATE TYPE c AS (b bigint, n text, a int);
CREATE TYPE o AS (x c, y c[]);
CREATE TABLE t (x c[], o o, e c[]);
-- == check
SELECT CASE WHEN (SELECT (x[1]).a=1 AND x[2] IS NULL AND (o).x.b=4 AND ((o).y[1]).a=5 AND e='{}' FROM t)
  THEN 'ok' ELSE 'bad' END;
