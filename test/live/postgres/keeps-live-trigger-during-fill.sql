-- A trigger that only production has must not fire for the fill.
-- == from
CREATE TABLE bin (n int, touched date);
-- == data
INSERT INTO bin VALUES (NULL, '2000-01-01');
CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN new.touched = now(); RETURN new; END';
CREATE TRIGGER touch BEFORE UPDATE ON bin FOR EACH ROW EXECUTE FUNCTION touch();
-- == to
CREATE TABLE bin (n int NOT NULL DEFAULT 0, touched date);
-- == check
SELECT CASE WHEN touched = '2000-01-01' THEN 'ok' ELSE 'bad' END FROM bin;
