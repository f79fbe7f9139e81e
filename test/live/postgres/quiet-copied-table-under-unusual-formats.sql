-- The rows of a rebuilt table are converted with all their digits, whatever the database prints by default.
-- == setup
ALTER DATABASE :db SET extra_float_digits = -3;
ALTER DATABASE :db SET DateStyle = 'German';
-- == from
CREATE TABLE probe (id int, f real, d date);
-- == data
INSERT INTO probe VALUES (1, 1234567, '2024-02-01');
-- == to
CREATE TABLE probe (id int, f numeric, d text) PARTITION BY HASH (id);
CREATE TABLE probe_all PARTITION OF probe FOR VALUES WITH (MODULUS 1, REMAINDER 0);
-- == check
SELECT CASE WHEN f = 1234567 AND d = '2024-02-01' THEN 'ok' ELSE 'bad' END FROM probe;
