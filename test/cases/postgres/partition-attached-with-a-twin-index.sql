-- The server would adopt the table's own index as the partition of its parent's.
-- changes: parcel
-- == from
CREATE TABLE parcel (depot int, weight int) PARTITION BY LIST (depot);
CREATE INDEX parcel_weight ON parcel (weight);
CREATE TABLE parcel_north (depot int, weight int);
CREATE INDEX north_by_weight ON parcel_north (weight);
-- == data
INSERT INTO parcel_north VALUES (1, 20);
-- == to
CREATE TABLE parcel (depot int, weight int) PARTITION BY LIST (depot);
CREATE TABLE parcel_north PARTITION OF parcel FOR VALUES IN (1);
CREATE INDEX parcel_weight ON parcel (weight);
CREATE INDEX north_by_weight ON parcel_north (weight);
-- == check
SELECT CASE WHEN sum(weight) = 20 THEN 'ok' ELSE 'bad' END FROM parcel;
