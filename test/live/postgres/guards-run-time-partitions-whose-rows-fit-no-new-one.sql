-- Only one of the rows has a place under the new key.
-- names: visit_p0
-- outcome: stops
-- == from
CREATE TABLE visit (n int NOT NULL, site text) PARTITION BY RANGE (n);
-- == data
CREATE TABLE visit_p0 PARTITION OF visit FOR VALUES FROM (0) TO (10);
INSERT INTO visit VALUES (1, 'a'), (2, 'b');
-- == to
CREATE TABLE visit (n int NOT NULL, site text) PARTITION BY LIST (site);
CREATE TABLE visit_a PARTITION OF visit FOR VALUES IN ('a');
-- == check
SELECT CASE WHEN count(*) = 2 THEN 'ok' END FROM visit;
