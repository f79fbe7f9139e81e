// MySQL 8 is tried here without a server, on catalog rows in the form that its manual shows.

import { expect, test } from "vitest";
import { loadPlanningDialect } from "../../src/dialects/registry.js";
import { inspect, realmOf } from "../../src/inspect/mysql/inspect.js";
import { costOf } from "../../src/lint/mysql/cost.js";
import { renamer } from "../../src/plan/mysql/rename.js";
import { planSteps } from "../../src/plan/planner.js";
import { Catalog } from "../../src/schema/catalog.js";
import { flavourOf, serverOf } from "../../src/schema/mysql-flavour.js";

const dialect = await loadPlanningDialect("mysql");

const OPTIONS = "ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci";
const CHARSETS = [
  { charset: "latin1", collation: "latin1_swedish_ci" },
  { charset: "utf8", collation: "utf8_general_ci" },
];
const ID = "`id` int NOT NULL";
const FOREIGN_KEY = "CONSTRAINT `f` FOREIGN KEY (`id`) REFERENCES `t` (`id`)";

function table(name: string, lines: string[], tail = "") {
  return { kind: "TABLE", name, sql: `CREATE TABLE \`${name}\` (\n  ${lines.join(",\n  ")}\n) ${OPTIONS}${tail}` };
}

function realm(...objects) {
  return realmOf({ server: serverOf("8.0.36"), database: "app", charsets: CHARSETS, objects, parameters: [] });
}

function statements(from, to) {
  return flatten(planSteps(realm(...from), realm(...to), dialect));
}

function flatten(steps) {
  return steps.flatMap((step) => step.statements.map((sql) => sql.replace(/\s+/g, " ")));
}

test.for([
  ["8.0.36-0ubuntu0.22.04.1", "MySQL", "8.0.36"],
  ["10.11.6-MariaDB-0+deb12u1", "MariaDB", "10.11.6"],
  ["5.5.5-10.6.4-MariaDB", "MariaDB", "10.6.4"],
])("%s is told apart", ([text, product, version]) => {
  expect(serverOf(text)).toEqual({ product, version });
});

test.for([
  ["`a` json DEFAULT NULL", "`a` json"],
  ["`a` int unsigned NOT NULL DEFAULT '0'"],
  ["`a` int(11) DEFAULT NULL", "`a` int"],
  ["`a` tinyint(1) NOT NULL"],
  ["`a` int(5) unsigned zerofill NOT NULL"],
  ["`a` timestamp(3) NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3)"],
  ["`a` text DEFAULT (_utf8mb4'it\\'s')", "`a` text DEFAULT ('it\\'s')"],
  ["`a` text DEFAULT (concat(_utf8mb4'é',_binary'b',(_latin1'c' collate latin1_bin))) COMMENT '_latin1''d'"],
  ["`a` char(2) CHARACTER SET utf8mb3", "`a` char(2) CHARACTER SET utf8mb3 COLLATE utf8mb3_general_ci"],
  ["`a` binary(2) DEFAULT 0x00FF"],
  ["`a` int DEFAULT NULL /*!80023 INVISIBLE */ COMMENT 'c'", "`a` int INVISIBLE COMMENT 'c'"],
  ["`a` point NOT NULL /*!80003 SRID 4326 */", "`a` point NOT NULL SRID 4326"],
  ["`a` int GENERATED ALWAYS AS ((`id` + 1)) STORED NOT NULL"],
  ["`a` char(2) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_ai_ci NOT NULL", "`a` char(2) NOT NULL"],
  ["`a` char(2) CHARACTER SET latin1 NOT NULL", "`a` char(2) CHARACTER SET latin1 COLLATE latin1_swedish_ci NOT NULL"],
])("the column %s is written back", ([printed, written = printed]) => {
  expect(statements([table("t", [ID])], [table("t", [ID, printed])])).toEqual([
    `ALTER TABLE \`t\` ADD COLUMN ${written}`,
  ]);
});

test.for([
  ["KEY `k` (((`id` * 2)) DESC,`id`)", "KEY `k` (((`id` * 2)) DESC, `id`)"],
  ["KEY `k` (`id`) COMMENT 'c' /*!80000 INVISIBLE */", "KEY `k` (`id`) COMMENT 'c' INVISIBLE"],
  ["FULLTEXT KEY `k` (`id`) /*!50100 WITH PARSER `ngram` */ ", "FULLTEXT KEY `k` (`id`) WITH PARSER `ngram`"],
  ["CONSTRAINT `c` CHECK ((`id` <> 0)) /*!80016 NOT ENFORCED */", "CONSTRAINT `c` CHECK ((`id` <> 0)) NOT ENFORCED"],
  [`${FOREIGN_KEY} ON DELETE CASCADE`],
  [FOREIGN_KEY],
])("%s is written back", ([printed, written = printed]) => {
  expect(statements([table("t", [ID])], [table("t", [ID, printed])])).toEqual([`ALTER TABLE \`t\` ADD ${written}`]);
});

test.for([
  [
    "CONSTRAINT `c` CHECK ((`id` in (_latin1'a',_latin1'')))",
    "CONSTRAINT `c` CHECK ((`id` in (_utf8mb4'a',_utf8mb4'')))",
  ],
  [`${FOREIGN_KEY} ON DELETE RESTRICT ON UPDATE CASCADE`, `${FOREIGN_KEY} ON UPDATE CASCADE`],
])("%s is %s", ([one, other]) => {
  expect(statements([table("t", [ID, one])], [table("t", [ID, other])])).toEqual([]);
});

test("an inherited encoding is written out, since there is no word for the database's", () => {
  const from = realm({ ...table("t", [ID]), sql: `CREATE TABLE \`t\` (${ID}) ENGINE=InnoDB DEFAULT CHARSET=latin1` });
  const to = realm(table("t", [ID]));
  const objects = to.objects.map((object) => (object.kind === "table" ? { ...object, unstated: "charset" } : object));
  expect(flatten(planSteps(from, { ...to, objects }, dialect))).toEqual([
    "ALTER TABLE `t` DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci",
  ]);
});

test("an index is hidden and shown in place", () => {
  const [shown, hidden] = ["", " /*!80000 INVISIBLE */"].map((mark) => [table("t", [ID, `KEY \`k\` (\`id\`)${mark}`])]);
  expect(statements(shown, hidden)).toEqual(["ALTER TABLE `t` ALTER INDEX `k` INVISIBLE"]);
  expect(statements(hidden, shown)).toEqual(["ALTER TABLE `t` ALTER INDEX `k` VISIBLE"]);
});

test("a check is dropped before another table takes its name", () => {
  const check = "CONSTRAINT `c` CHECK ((`id` > 0))";
  expect(statements([table("a", [ID]), table("b", [ID, check])], [table("a", [ID, check]), table("b", [ID])])).toEqual([
    "ALTER TABLE `b` DROP CHECK `c`",
    `ALTER TABLE \`a\` ADD ${check}`,
  ]);
});

test("only a check or functional index that reads a renamed column makes way", () => {
  const checks = ["CONSTRAINT `c` CHECK ((`id` > 0))", "CONSTRAINT `d` CHECK ((`n` > 0))"];
  const catalog = new Catalog(
    realm(table("t", [ID, "`n` int DEFAULT NULL", "KEY `e` (((`id` + 1)))", "KEY `k` (`id`)", ...checks])),
  );
  expect(renamer.obstacles([catalog.get("column:t.id")], catalog).map(({ name }) => name)).toEqual(["e", "c"]);
});

test("partitions and options are read from inside versioned comments", () => {
  const partitions = "(PARTITION p0 VALUES LESS THAN (5) ENGINE = InnoDB)";
  const tail = ` /*!80016 ENCRYPTION='Y' */\n/*!50500 PARTITION BY RANGE  COLUMNS(id)\n${partitions} */`;
  expect(statements([table("t", [ID])], [table("t", [ID], tail)])).toEqual([
    "ALTER TABLE `t` ENCRYPTION='Y' PARTITION BY RANGE COLUMNS (id) ( PARTITION `p0` VALUES LESS THAN (5) )",
  ]);
});

test("a routine is dropped and created, since it cannot be replaced", () => {
  const [one, two] = [1, 2].map((value) => ({
    kind: "FUNCTION",
    name: "f",
    sql: `CREATE DEFINER=\`root\`@\`%\` FUNCTION \`f\`() RETURNS int\n    DETERMINISTIC\nRETURN ${value}`,
  }));
  expect(statements([one], [two])).toEqual([
    "DROP FUNCTION `f`",
    "CREATE FUNCTION `f`() RETURNS int DETERMINISTIC RETURN 2",
  ]);
});

test("a view keeps its list of column names, and loses its definer and database", () => {
  const head = "CREATE ALGORITHM=UNDEFINED DEFINER=`root`@`%` SQL SECURITY DEFINER VIEW `v` (`n`)";
  const view = { kind: "VIEW", name: "v", sql: `${head} AS select \`app\`.\`t\`.\`id\` AS \`id\` from \`app\`.\`t\`` };
  expect(statements([table("t", [ID])], [table("t", [ID]), view])).toEqual([
    "CREATE VIEW `v` (`n`) AS select `t`.`id` AS `id` from `t`",
  ]);
});

test("an index that is built in place is not called a rebuild", () => {
  const [method, observation] = [
    { algorithm: "INPLACE", lock: "NONE" },
    { before: [], after: [] },
  ];
  expect(costOf(method, "t", observation, flavourOf(serverOf("8.0.36")))).toEqual([]);
});

test("a whole database is read, with the definitions asked for as plain statements", async () => {
  const definer = "CREATE DEFINER=`me`@`localhost`";
  const mode = { sql_mode: "ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES", collation_connection: "utf8mb4_0900_ai_ci" };
  const column = "`s` enum('why?','no') DEFAULT 'why?'";
  const event = "EVENT `e` ON SCHEDULE EVERY 1 DAY STARTS '2030-01-01 00:00:00'";
  const trigger = "TRIGGER `g` BEFORE INSERT ON `t` FOR EACH ROW SET @n = NEW.id";
  const text = { type: "varchar(9)", charset: "utf8mb4", collation: "utf8mb4_0900_ai_ci" };
  const answers: [RegExp, unknown[]][] = [
    [/VERSION\(\)/, [{ version: "8.0.36", name: "app", sqlMode: mode.sql_mode, quotes: 1 }]],
    [/\.character_sets/, CHARSETS],
    [/\.tables/, [{ kind: "TABLE", name: "t" }]],
    [/\.views|^SET /, []],
    [/\.triggers/, [{ kind: "TRIGGER", name: "g", position: 1 }]],
    [/\.routines/, [{ kind: "FUNCTION", name: "f", collation: text.collation }]],
    [/\.events/, [{ kind: "EVENT", name: "e", startsAtOnce: 0 }]],
    [/\.parameters/, [{ kind: "FUNCTION", routine: "f", mode: null, name: null, ...text }]],
    [
      /^SHOW CREATE EVENT `e`;\nSHOW CREATE FUNCTION `f`;\nSHOW CREATE TRIGGER `g`;\nSHOW CREATE TABLE `t`$/,
      [
        [{ Event: "e", ...mode, "Create Event": `${definer} ${event} ON COMPLETION NOT PRESERVE ENABLE DO DO 1` }],
        [
          {
            ...mode,
            "Create Function": `${definer} FUNCTION \`f\`() RETURNS varchar(9) CHARSET utf8mb4\n    NO SQL\nRETURN 1`,
          },
        ],
        [
          {
            Trigger: "g",
            ...mode,
            "SQL Original Statement": `${definer} ${trigger}`,
            Created: "2030-01-01 00:00:00.00",
          },
        ],
        [{ Table: "t", "Create Table": table("t", [ID, column]).sql }],
      ],
    ],
    [/^SELECT CONVERT\(DEFAULT\([^;]*$/, [{ value: null }]],
  ];
  const query = async (sql: string) => answers.find(([pattern]) => pattern.test(sql))?.[1] ?? expect.fail(sql);
  expect(flatten(planSteps(realm(), await inspect({ query }), dialect))).toEqual([
    `CREATE TABLE \`t\` ( ${ID}, ${column} ) ${OPTIONS}`,
    "CREATE FUNCTION `f`() RETURNS varchar(9) NO SQL RETURN 1",
    `CREATE ${trigger}`,
    `CREATE ${event} DO DO 1`,
  ]);
});
