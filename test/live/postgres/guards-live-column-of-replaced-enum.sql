-- The old type could not be dropped.
-- names: TYPE text
-- outcome: stops
-- == from
CREATE TYPE mood AS ENUM ('a', 'b');
-- == data
CREATE TABLE theirs (m mood);
INSERT INTO theirs VALUES ('a');
-- == to
CREATE TYPE mood AS ENUM ('a');
-- == check
SELECT CASE WHEN (SELECT m FROM theirs) = 'a'
  THEN 'ok' ELSE 'bad' END;
