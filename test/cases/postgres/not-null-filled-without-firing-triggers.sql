-- Filling NULLs from the default is no change that the application should see.
-- changes: t.a
-- == from
CREATE TABLE t (a int DEFAULT 0, n int);
CREATE FUNCTION tg() RETURNS TRIGGER LANGUAGE plpgsql AS $$begin raise 'no'; end$$;
CREATE TRIGGER x BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION tg();
CREATE PUBLICATION p FOR TABLE t WITH (publish='insert');
-- == data
INSERT INTO t VALUES (NULL);
-- == to
CREATE TABLE t (a int NOT NULL DEFAULT 0, n int);
CREATE FUNCTION tg() RETURNS TRIGGER LANGUAGE plpgsql AS $$begin raise 'no'; end$$;
CREATE TRIGGER x BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION tg();
CREATE PUBLICATION p FOR TABLE t WITH (publish='insert');
