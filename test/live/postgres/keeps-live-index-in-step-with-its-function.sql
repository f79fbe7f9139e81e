-- == from
CREATE FUNCTION scaled(n int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT n * 2';
CREATE FUNCTION price(n int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN public.scaled(n); END';
CREATE TABLE item (n int);
-- == data
INSERT INTO item SELECT generate_series(1, 5000);
CREATE INDEX item_price ON item (price(n));
ANALYZE item;
-- == to
CREATE FUNCTION scaled(n int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT n * 3';
CREATE FUNCTION price(n int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN public.scaled(n); END';
CREATE TABLE item (n int);
-- == check
SELECT CASE WHEN (SELECT n FROM item WHERE price(n) = 6) = 2 AND to_regclass('item_price') IS NOT NULL
  THEN 'ok' ELSE 'bad' END;
