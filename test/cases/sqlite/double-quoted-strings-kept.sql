-- Double-quoted strings stay as written through a rebuild and the drop of a column elsewhere.
-- changes: door.state
-- == from
CREATE TABLE door (id INTEGER PRIMARY KEY, state TEXT DEFAULT "Shut" CHECK (state IN ("Open", "Shut")), doc TEXT, kind TEXT AS (json_extract(doc, "$.Kind")));
CREATE INDEX door_open ON door (id) WHERE state = "Open";
CREATE VIEW open_door AS SELECT id FROM door WHERE state = "Open";
CREATE TABLE hinge (id INTEGER PRIMARY KEY);
-- == data
INSERT INTO door (id, state, doc) VALUES (1, 'Open', '{"Kind":"oak"}'), (2, NULL, NULL);
-- == to
CREATE TABLE door (id INTEGER PRIMARY KEY, state TEXT NOT NULL DEFAULT "Shut" CHECK (state IN ("Open", "Shut")), doc TEXT, kind TEXT AS (json_extract(doc, "$.Kind")));
CREATE INDEX door_open ON door (id) WHERE state = "Open";
CREATE VIEW open_door AS SELECT id FROM door WHERE state = "Open";
CREATE TABLE hinge (id INTEGER PRIMARY KEY, side TEXT CHECK (side <> "Top"));
-- == check
SELECT CASE WHEN (SELECT group_concat(state || ifnull(kind, '')) FROM door) = 'Openoak,Shut' THEN 'ok' ELSE 'bad' END;
