INSERT INTO people (name, email) VALUES ('Ada', 'ada@example.com'), ('Zoë O''Neil', 'zoe@example.com');
INSERT INTO posts (id, author, title) VALUES (1, 1, 'Notes; part one'), (2, 2, 'A reply');

-- schemaplan:down
-- DELETE FROM posts;
-- DELETE FROM people;
