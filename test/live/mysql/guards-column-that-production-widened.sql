-- A new comment restates the whole column.
-- outcome: stops
-- names: fee
-- == from
CREATE TABLE fee (v decimal(10,2));
-- == data
ALTER TABLE fee MODIFY v decimal(10,4);
INSERT INTO fee VALUES (1.2345);
-- == to
CREATE TABLE fee (v decimal(10,2) COMMENT 'per item');
-- == check
SELECT CASE WHEN v = 1.2345 THEN 'ok' ELSE 'bad' END FROM fee;
