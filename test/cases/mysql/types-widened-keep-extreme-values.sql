-- Conversions that are not marked as data loss keep the extreme values of the old type.
-- == from
CREATE TABLE t (n bigint, d decimal(6, 2), i int, s set('a', 'bc'), e decimal(4, 4), day date);
-- == data
INSERT INTO t VALUES (-9223372036854775808, -9999.99, 2147483647, 'a,bc', -0.9999, '9999-12-31');
-- == to
CREATE TABLE t (n decimal(19, 0), d decimal(8, 4), i double, s varchar(4), e varchar(7), day varchar(39));
