-- The live type fits into the new one.
-- == from
CREATE TABLE item (name varchar(5), n int);
-- == data
ALTER TABLE item ALTER name TYPE varchar(20), ALTER n TYPE bigint;
INSERT INTO item VALUES ('a longer name', 1);
-- == to
CREATE TABLE item (name varchar(50), n bigint);
-- == check
SELECT CASE WHEN (SELECT name FROM item) = 'a longer name'
  THEN 'ok' ELSE 'bad' END;
