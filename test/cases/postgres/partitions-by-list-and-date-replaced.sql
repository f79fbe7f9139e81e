-- Partitions by list and by date, also with open ends, are replaced by others that take all their rows.
-- == from
CREATE TABLE word (lang text, spelt text) PARTITION BY LIST (lang);
CREATE TABLE word_north PARTITION OF word FOR VALUES IN ('fi', 'sv');
CREATE TABLE visit (day date) PARTITION BY RANGE (day);
CREATE TABLE visit_all PARTITION OF visit FOR VALUES FROM (MINVALUE) TO (MAXVALUE);
-- == data
INSERT INTO word VALUES ('fi', 'talo'), ('sv', 'hus');
INSERT INTO visit VALUES ('1999-12-31'), ('2000-01-01');
-- == to
CREATE TABLE word (lang text, spelt text) PARTITION BY LIST (lang);
CREATE TABLE word_fi PARTITION OF word FOR VALUES IN ('fi');
CREATE TABLE word_sv PARTITION OF word FOR VALUES IN ('sv');
CREATE TABLE visit (day date) PARTITION BY RANGE (day);
CREATE TABLE visit_old PARTITION OF visit FOR VALUES FROM (MINVALUE) TO ('2000-01-01');
CREATE TABLE visit_new PARTITION OF visit FOR VALUES FROM ('2000-01-01') TO (MAXVALUE);
