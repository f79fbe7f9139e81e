-- The bounds themselves show that the new partitions cover the old ones.
-- == from
CREATE TABLE word (w text) PARTITION BY RANGE (w);
CREATE TABLE word_a PARTITION OF word FOR VALUES FROM ('a') TO ('f');
CREATE TABLE word_f PARTITION OF word FOR VALUES FROM ('f') TO ('m');
CREATE TABLE word_rest PARTITION OF word FOR VALUES FROM ('m') TO (MAXVALUE);
CREATE TABLE tally (year int, month int) PARTITION BY RANGE (year, month);
CREATE TABLE tally_all PARTITION OF tally FOR VALUES FROM (2024, 1) TO (2025, 1);
-- == data
INSERT INTO word VALUES ('b'), ('g'), ('n'), ('x');
INSERT INTO tally VALUES (2024, 2), (2024, 9);
-- == to
CREATE TABLE word (w text) PARTITION BY RANGE (w);
CREATE TABLE word_a PARTITION OF word FOR VALUES FROM ('a') TO ('m');
CREATE TABLE word_m PARTITION OF word FOR VALUES FROM ('m') TO ('t');
CREATE TABLE word_t PARTITION OF word FOR VALUES FROM ('t') TO (MAXVALUE);
CREATE TABLE tally (year int, month int) PARTITION BY RANGE (year, month);
CREATE TABLE tally_early PARTITION OF tally FOR VALUES FROM (2024, 1) TO (2024, 7);
CREATE TABLE tally_late PARTITION OF tally FOR VALUES FROM (2024, 7) TO (2025, 1);
-- == check
SELECT CASE WHEN count(*) = 4 AND (SELECT count(*) FROM tally) = 2 THEN 'ok' ELSE 'bad' END FROM word;
