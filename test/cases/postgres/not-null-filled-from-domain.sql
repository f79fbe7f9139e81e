-- The default that fills NULLs may be the domain's, and so may the NOT NULL.
-- changes: player.lives, player.rank
-- == from
CREATE DOMAIN rank AS integer DEFAULT 3;
CREATE TABLE player (lives integer, rank rank);
-- == data
INSERT INTO player VALUES (NULL, NULL);
-- == to
CREATE DOMAIN lives AS integer NOT NULL DEFAULT 7;
CREATE DOMAIN rank AS integer DEFAULT 3;
CREATE TABLE player (lives lives, rank rank NOT NULL);
-- == check
SELECT CASE WHEN lives = 7 AND rank = 3 THEN 'ok' ELSE 'bad' END FROM player;
