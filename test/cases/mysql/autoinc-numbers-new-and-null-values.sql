-- New counters start as the schema says, and NULLs are numbered after the highest value. A default reads a later fill.
-- changes: gaps.a, gaps.id, gaps.b
-- == from
CREATE TABLE moved (a int AUTO_INCREMENT PRIMARY KEY);
CREATE TABLE started (a int);
CREATE TABLE gaps (a int, id int, b int);
-- == data
INSERT INTO moved VALUES (7), (8);
INSERT INTO started VALUES (1);
INSERT INTO gaps (id) VALUES (NULL), (1), (0), (NULL);
-- == to
CREATE TABLE moved (a int, id int AUTO_INCREMENT PRIMARY KEY);
CREATE TABLE started (a int, id int AUTO_INCREMENT PRIMARY KEY) AUTO_INCREMENT=100;
CREATE TABLE gaps (a int NOT NULL DEFAULT (b + 1), id int AUTO_INCREMENT PRIMARY KEY, b int NOT NULL DEFAULT 4);
-- == check
SELECT CASE WHEN (SELECT max(id) FROM moved) = 2 AND (SELECT id FROM started) = 100
  AND (SELECT group_concat(id, ':', a ORDER BY id) FROM gaps) = '0:5,1:5,2:5,3:5' THEN 'ok' ELSE 'bad' END;
