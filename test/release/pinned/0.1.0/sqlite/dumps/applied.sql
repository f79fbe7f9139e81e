PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "schemaplan_revisions" (
  version text NOT NULL,
  description text NOT NULL,
  kind text NOT NULL,
  state text NOT NULL,
  direction text NOT NULL,
  statements_done integer NOT NULL,
  statements_total integer NOT NULL,
  hash text NOT NULL,
  statements_hash text,
  started_at text NOT NULL,
  duration_ms integer NOT NULL,
  error text,
  error_statement text,
  tool_version text NOT NULL,
  batch integer NOT NULL,
  apply_order integer NOT NULL,
  progress text,
  metadata text,
  down_sql text,
  PRIMARY KEY (version)
);
INSERT INTO schemaplan_revisions VALUES('20261220005415','first','migration','ok','up',5,5,'h1:qE0Ex/LD3ptLlqi/p1sfmv5icgYubK9yTQ+qsp4g7LI=','h1:ZnlPNBqI4EszlGt5LqgKSbi689M5zhfvZQsr6AAa8qI=','2026-12-20T00:54:21.935Z',55,NULL,NULL,'0.1.0',1,1,NULL,NULL,replace('PRAGMA foreign_keys = OFF;\nDROP VIEW "directory";\nDROP TABLE "posts";\nDROP TABLE "people";\nPRAGMA foreign_keys = ON;\n','\n',char(10)));
INSERT INTO schemaplan_revisions VALUES('20261220005416','rows','migration','ok','up',2,2,'h1:+VXE3OqB3SuESyi0H4K6lvfyIn5Dp2P4yeeQcZ/lS3Y=','h1:IkRO5rckQ3Oy4sT1p5/zdt+j2x3Y/1S/wmfIgBalMjU=','2026-12-20T00:54:22.005Z',16,NULL,NULL,'0.1.0',1,2,NULL,NULL,replace('DELETE FROM posts;\nDELETE FROM people;\n','\n',char(10)));
INSERT INTO schemaplan_revisions VALUES('20261220005417','score','migration','ok','up',1,1,'h1:w6Y+qOX15L/az3YXJshSZ1W+jKbh3EFXvb4jYCiteIQ=','h1:BgLOyKZ8s66DejfVkZAmjWMLJNUT1PILnV4BprvMdAw=','2026-12-20T00:54:22.024Z',22,NULL,NULL,'0.1.0',1,3,NULL,NULL,replace('UPDATE posts SET score = score - 5;\n','\n',char(10)));
INSERT INTO schemaplan_revisions VALUES('20261220005418','audit','migration','ok','up',4,4,'h1:8AR2UjyrsTA3grFUG+jE988RjVX+cDyQoEpOw1N+K9Y=','h1:C1GcXblOuOQT/yKzjmsKFx4cZBp45Yls96903dax8RU=','2026-12-20T00:54:22.059Z',28,NULL,NULL,'0.1.0',1,4,NULL,NULL,replace('DROP INDEX people_email;\nDROP TABLE audit;\n','\n',char(10)));
INSERT INTO schemaplan_revisions VALUES('20261220005419','widen','migration','ok','up',21,21,'h1:CcPK9xC8cL57oFW8mUsMgWRYvOQaJTmX6ZzIKm9aA8g=','h1:0hmAnOXdGaeIdepoXWdAXjmN+p3sL71O9hwwbVAa7S0=','2026-12-20T00:54:22.099Z',13,NULL,NULL,'0.1.0',1,5,NULL,NULL,replace('PRAGMA foreign_keys = OFF;\nDROP TRIGGER "welcome";\nDROP VIEW "directory";\nCREATE TABLE "new_people" (\n  "id" integer PRIMARY KEY AUTOINCREMENT,\n  "name" text,\n  "email" text COLLATE NOCASE,\n  "mood" text DEFAULT ''calm'',\n  "fax" text,\n  CHECK (mood IN (''calm'', ''bored'', ''glad''))\n);\nINSERT INTO sqlite_sequence (name, seq)\nSELECT ''new_people'', seq FROM sqlite_sequence WHERE name = ''people'' COLLATE NOCASE;\nINSERT INTO "new_people" ("id", "name", "email", "mood")\nSELECT "id", "name", "email", "mood" FROM "people";\nDROP TABLE "people";\nPRAGMA legacy_alter_table = ON;\nALTER TABLE "new_people" RENAME TO "people";\nPRAGMA legacy_alter_table = OFF;\nCREATE TABLE "new_posts" (\n  "id" integer PRIMARY KEY,\n  "author" integer,\n  "title" text,\n  "score" integer DEFAULT 0,\n  FOREIGN KEY ("author") REFERENCES "people" ("id") ON DELETE CASCADE,\n  CONSTRAINT "has_title" CHECK (title <> '''')\n) STRICT;\nINSERT INTO "new_posts" ("id", "author", "title", "score")\nSELECT "id", "author", "title", "score" FROM "posts";\nDROP TABLE "posts";\nPRAGMA legacy_alter_table = ON;\nALTER TABLE "new_posts" RENAME TO "posts";\nPRAGMA legacy_alter_table = OFF;\nCREATE INDEX "by_author" ON "posts" ("author") WHERE title IS NOT NULL;\nCREATE UNIQUE INDEX "people_email" ON "people" ("email");\nCREATE VIEW "directory" AS SELECT id, email, fax FROM people;\nCREATE TRIGGER "welcome" AFTER INSERT ON "posts"\nBEGIN\n  UPDATE people SET mood = ''glad'' WHERE id = NEW.author;\nEND;\nPRAGMA foreign_keys = ON;\n','\n',char(10)));
INSERT INTO schemaplan_revisions VALUES('20261220005420','rename','migration','ok','up',2,2,'h1:Ex+P3a9+zvgJdye8vmAuXv07498xk+iuuxLzZTcl9ME=','h1:ykQXWzllyQ4g7PoqfTperjpbhvXvtyITXpI+EH6USg0=','2026-12-20T00:54:22.117Z',2,NULL,NULL,'0.1.0',1,6,NULL,NULL,replace('ALTER TABLE "articles" RENAME TO "posts";\nALTER TABLE "people" RENAME COLUMN "full_name" TO "name";\n','\n',char(10)));
CREATE TABLE audit (note varchar(40));
INSERT INTO audit VALUES('before the index');
INSERT INTO audit VALUES('after the index');
CREATE TABLE IF NOT EXISTS "people" (
  "id" integer PRIMARY KEY AUTOINCREMENT,
  "full_name" text NOT NULL,
  "email" text COLLATE NOCASE,
  "mood" text DEFAULT 'calm',
  CHECK (mood IN ('calm', 'glad'))
);
INSERT INTO people VALUES(1,'Ada','ada@example.com','glad');
INSERT INTO people VALUES(2,'Zoë O''Neil','zoe@example.com','glad');
CREATE TABLE IF NOT EXISTS "articles" (
  "id" integer PRIMARY KEY,
  "author" integer NOT NULL,
  "title" text,
  "score" integer DEFAULT 0,
  FOREIGN KEY ("author") REFERENCES "people" ("id") ON DELETE CASCADE,
  CONSTRAINT "has_title" CHECK (title <> '')
) STRICT;
INSERT INTO articles VALUES(1,1,'Notes; part one',5);
INSERT INTO articles VALUES(2,2,'A reply',5);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('people',2);
CREATE INDEX "by_author" ON "articles" ("author") WHERE title IS NOT NULL;
CREATE UNIQUE INDEX "people_email" ON "people" ("email");
CREATE VIEW "directory" AS SELECT id, email, mood FROM people;
CREATE TRIGGER "welcome" AFTER INSERT ON "articles"
BEGIN
  UPDATE people SET mood = 'glad' WHERE id = NEW.author;
END;
COMMIT;
