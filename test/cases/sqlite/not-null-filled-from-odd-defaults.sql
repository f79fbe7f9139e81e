-- NULLs are filled from a bare word, a signed number, an expression and a blob.
-- changes: odd.a, odd.b, odd.c, odd.d, odd.e
-- == from
CREATE TABLE odd (a TEXT, b INTEGER, c TEXT, d BLOB, e INTEGER, word TEXT);
-- == data
INSERT INTO odd (word) VALUES ('column');
-- == to
CREATE TABLE odd (a TEXT NOT NULL DEFAULT word, b INTEGER NOT NULL DEFAULT - 1, c TEXT NOT NULL DEFAULT (upper('x') || 'y'), d BLOB NOT NULL DEFAULT x'41', e INTEGER NOT NULL DEFAULT true, word TEXT);
-- == check
SELECT CASE WHEN (SELECT a || b || c || d || e FROM odd) = 'word-1XyA1' THEN 'ok' ELSE 'bad' END;
