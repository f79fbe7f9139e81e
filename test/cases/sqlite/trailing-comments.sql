-- A comment at the end of an expression or statement swallows nothing.
-- changes: t.b
-- == from
CREATE TABLE t (a INTEGER CHECK (a > 0 -- positive
), b TEXT DEFAULT ('x' -- why
));
CREATE INDEX t_a ON t (a) WHERE a > 1 -- big
;
CREATE VIEW v AS SELECT a FROM t -- all
;
-- == data
INSERT INTO t VALUES (2, NULL);
-- == to
CREATE TABLE t (a INTEGER CHECK (a > 0 -- positive
), b TEXT NOT NULL DEFAULT ('x' -- why
));
CREATE INDEX t_a ON t (a) WHERE a > 1 -- big
;
CREATE VIEW v AS SELECT a, b FROM t -- all
;
-- == check
SELECT CASE WHEN (SELECT b FROM v) = 'x' THEN 'ok' ELSE 'bad' END;
