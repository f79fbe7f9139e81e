-- The plan changes the index's order, and knows nothing of its uniqueness.
-- names: by_code
-- outcome: stops
-- == from
CREATE TABLE part (id int PRIMARY KEY, code int, maker int, KEY by_code (code, maker));
-- == data
ALTER TABLE part DROP INDEX by_code, ADD UNIQUE KEY by_code (code, maker);
-- == to
CREATE TABLE part (id int PRIMARY KEY, code int, maker int, KEY by_code (maker, code));
-- == check
SELECT CASE WHEN max(non_unique) = 0 THEN 'ok' ELSE 'bad' END FROM information_schema.statistics
WHERE table_schema = database() AND index_name = 'by_code';
