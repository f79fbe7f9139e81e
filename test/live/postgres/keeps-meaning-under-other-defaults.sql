-- Every setting differs from that of the scratch database.
-- == setup
CREATE ACCESS METHOD other TYPE TABLE HANDLER heap_tableam_handler;
ALTER DATABASE :db SET standard_conforming_strings = off;
ALTER DATABASE :db SET escape_string_warning = off;
ALTER DATABASE :db SET array_nulls = off;
ALTER DATABASE :db SET transform_null_equals = on;
ALTER DATABASE :db SET DateStyle = 'SQL, DMY';
ALTER DATABASE :db SET IntervalStyle = sql_standard;
ALTER DATABASE :db SET extra_float_digits = -3;
ALTER DATABASE :db SET bytea_output = escape;
ALTER DATABASE :db SET xmloption = document;
ALTER DATABASE :db SET default_table_access_method = other;
ALTER DATABASE :db SET default_transaction_isolation = serializable;
-- == from
CREATE TABLE item (id int) PARTITION BY RANGE (id);
CREATE TABLE item_all PARTITION OF item DEFAULT;
-- == data
INSERT INTO item VALUES (1);
-- == to
CREATE TABLE item (
  id int, path text DEFAULT 'a\nb', bytes bytea DEFAULT '\x00ff', tags text[] DEFAULT '{a,NULL}',
  day date DEFAULT '2024-03-04', span interval DEFAULT '-1 day +2 hours', ratio float8 DEFAULT '0.1234567890123456',
  unknown boolean DEFAULT (1 = NULL)
);
-- == check
SELECT CASE WHEN length(path) = 4 AND length(bytes) = 2 AND tags[2] IS NULL AND extract(month FROM day) = 3
  AND extract(epoch FROM span) = -79200 AND ratio = '0.1234567890123456' AND unknown IS NULL
  AND (SELECT bool_and(amname = 'heap') FROM pg_class JOIN pg_am m ON m.oid = relam WHERE relname IN ('item', 'schemaplan_revisions'))
THEN 'ok' END FROM item;
