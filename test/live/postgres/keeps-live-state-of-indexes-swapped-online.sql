-- plan: --online
-- == from
CREATE TABLE item (code int NOT NULL, size int);
CREATE UNIQUE INDEX item_code ON item (code);
CREATE INDEX item_size ON item (size);
-- == data
ALTER TABLE item REPLICA IDENTITY USING INDEX item_code, CLUSTER ON item_size;
CREATE TABLE sale (code int REFERENCES item (code));
-- == to
CREATE TABLE item (code int NOT NULL, size int);
CREATE UNIQUE INDEX item_code ON item (code) INCLUDE (size);
CREATE INDEX item_size ON item (size, code);
-- == check
SELECT CASE WHEN (SELECT indisreplident FROM pg_index WHERE indexrelid = 'item_code'::regclass)
  AND (SELECT indisclustered FROM pg_index WHERE indexrelid = 'item_size'::regclass)
  AND EXISTS (SELECT FROM pg_constraint WHERE conname = 'sale_code_fkey')
  THEN 'ok' ELSE 'bad' END;
