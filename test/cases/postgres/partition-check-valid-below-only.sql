-- The check is NOT VALID on the parent, and valid on a partition that was created after it.
-- == from
CREATE TABLE lot (n int) PARTITION BY RANGE (n);
ALTER TABLE lot ADD CONSTRAINT positive CHECK (n > 0) NOT VALID;
CREATE TABLE lot_a PARTITION OF lot FOR VALUES FROM (0) TO (10);
-- == data
INSERT INTO lot VALUES (1);
-- == to
CREATE TABLE lot (n int) PARTITION BY RANGE (n);
ALTER TABLE lot ADD CONSTRAINT positive CHECK (n > 0);
CREATE TABLE lot_a PARTITION OF lot FOR VALUES FROM (0) TO (10);
-- == check
SELECT CASE WHEN count(*) = 1 THEN 'ok' END FROM lot;
