-- The parent's new index must not adopt the one that the partition has.
-- == from
CREATE TABLE lot (n int) PARTITION BY RANGE (n);
CREATE TABLE lot_a PARTITION OF lot FOR VALUES FROM (0) TO (10);
CREATE INDEX own ON lot_a (n);
-- == data
INSERT INTO lot VALUES (1);
-- == to
CREATE TABLE lot (n int) PARTITION BY RANGE (n);
CREATE TABLE lot_a PARTITION OF lot FOR VALUES FROM (0) TO (10);
CREATE INDEX ON lot (n);
CREATE INDEX own ON lot_a (n);
-- == check
SELECT CASE WHEN count(*) = 1 THEN 'ok' END FROM lot;
