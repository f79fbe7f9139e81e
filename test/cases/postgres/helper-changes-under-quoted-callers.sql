-- The server does not record that a quoted body calls the helper, and stored results must still be computed again.
-- == from
CREATE FUNCTION rate() RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT 2';
CREATE FUNCTION scaled(n int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN n * public.rate(); END';
CREATE FUNCTION gross(n int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT public.scaled(n) + 1';
CREATE TABLE price (n int, total int GENERATED ALWAYS AS (gross(n)) STORED);
CREATE UNIQUE INDEX price_scaled ON price (scaled(n));
-- == data
INSERT INTO price (n) VALUES (3);
-- == to
CREATE FUNCTION rate() RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT 3';
CREATE FUNCTION scaled(n int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN n * public.rate(); END';
CREATE FUNCTION gross(n int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT public.scaled(n) + 1';
CREATE TABLE price (n int, total int GENERATED ALWAYS AS (gross(n)) STORED);
CREATE UNIQUE INDEX price_scaled ON price (scaled(n));
-- == check
SELECT CASE WHEN total = 10 THEN 'ok' END FROM price, set_config('enable_seqscan', 'off', false) WHERE scaled(n) = 9;
