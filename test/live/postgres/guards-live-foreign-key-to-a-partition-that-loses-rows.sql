-- The move must not cascade.
-- names: remark
-- == from
CREATE TABLE log (n int PRIMARY KEY) PARTITION BY RANGE (n);
CREATE TABLE log_rest PARTITION OF log DEFAULT;
-- == data
INSERT INTO log VALUES (1);
CREATE TABLE remark (n int REFERENCES log_rest ON DELETE CASCADE);
INSERT INTO remark VALUES (1);
-- == to
CREATE TABLE log (n int PRIMARY KEY) PARTITION BY RANGE (n);
CREATE TABLE log_rest PARTITION OF log DEFAULT;
CREATE TABLE log_low PARTITION OF log FOR VALUES FROM (0) TO (10);
-- == check
SELECT CASE WHEN count(*) = 1 THEN 'ok' END FROM remark;
