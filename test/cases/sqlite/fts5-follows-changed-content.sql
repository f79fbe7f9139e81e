-- A search index is filled again when a rebuild changes what it indexes.
-- changes: song.title, song_find.title
-- == from
CREATE TABLE song (no INT PRIMARY KEY, title TEXT);
CREATE VIRTUAL TABLE song_find USING fts5(title, content=song);
-- == data
INSERT INTO song VALUES (40, 'aria'), (50, NULL);
INSERT INTO song_find (song_find) VALUES ('rebuild');
-- == to
CREATE TABLE song (no INTEGER PRIMARY KEY, title TEXT NOT NULL DEFAULT 'untitled');
CREATE VIRTUAL TABLE song_find USING fts5(title, content=song);
-- == check
SELECT CASE WHEN (SELECT rowid FROM song_find('aria')) = 40 AND (SELECT rowid FROM song_find('untitled')) = 50 THEN 'ok' ELSE 'bad' END;
