-- The database has another default encoding, one column is as planned already, and the other is on its way there.
-- == setup
ALTER DATABASE :db CHARACTER SET latin1;
-- == from
CREATE TABLE t (a varchar(9), b varchar(9), e enum('x','y') DEFAULT 'x', d decimal(4,1) DEFAULT 1.5);
-- == data
ALTER TABLE t MODIFY a varchar(30) DEFAULT 'a', MODIFY b varchar(20), ADD INDEX hot (a, b);
-- == to
CREATE TABLE t (a varchar(30) DEFAULT 'a', b varchar(30), e enum('x','y','z') DEFAULT 'x', d decimal(5,1) DEFAULT 1.5);
-- == check
SELECT IF(count(*) = 2, 'ok', 'bad') FROM information_schema.statistics WHERE table_schema = database() AND index_name = 'hot';
