-- plan: --rename t.a=b
-- == from
CREATE TABLE t (id int, a int);
CREATE TABLE u (id int, a int);
-- == data
CREATE VIEW hot AS SELECT u.a, t.id FROM t JOIN u ON t.id = u.id;
CREATE TRIGGER on_t BEFORE INSERT ON t FOR EACH ROW SET NEW.id = 3;
CREATE TRIGGER on_u BEFORE INSERT ON u FOR EACH ROW SET NEW.a = 3;
-- == to
CREATE TABLE t (id int, b int);
CREATE TABLE u (id int, a int);
-- == check
SELECT IF(COUNT(*) = 0, 'ok', 'bad') FROM hot;
