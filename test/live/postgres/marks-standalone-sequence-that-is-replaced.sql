-- Only the application calls it.
-- == from
CREATE SEQUENCE bill_no;
-- == data
SELECT nextval('bill_no');
-- == to
CREATE SEQUENCE bill_seq;
-- == check
SELECT CASE WHEN max(last_value) = 1 THEN 'ok' END FROM pg_sequences;
