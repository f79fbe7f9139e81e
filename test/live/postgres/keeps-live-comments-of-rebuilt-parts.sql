-- The index becomes partial, and the table can no longer be clustered on it.
-- == from
CREATE TABLE item (id int PRIMARY KEY, size int CONSTRAINT big CHECK (size > 0), parent int CONSTRAINT up REFERENCES item);
CREATE INDEX item_size ON item (size);
-- == data
COMMENT ON CONSTRAINT big ON item IS 'a';
COMMENT ON CONSTRAINT up ON item IS 'b';
COMMENT ON INDEX item_size IS 'c';
ALTER TABLE item CLUSTER ON item_size;
-- == to
CREATE TABLE item (id int PRIMARY KEY, size int CONSTRAINT big CHECK (size > 1), parent int CONSTRAINT up REFERENCES item ON DELETE CASCADE);
CREATE INDEX item_size ON item (size) WHERE size > 5;
-- == check
SELECT CASE WHEN (SELECT string_agg(obj_description(oid, 'pg_constraint'), '' ORDER BY conname) FROM pg_constraint WHERE conrelid = 'item'::regclass) = 'ab'
  AND obj_description('item_size'::regclass, 'pg_class') = 'c'
  THEN 'ok' ELSE 'bad' END;
