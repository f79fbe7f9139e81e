// The trials of `diff`: two live databases, ten of whose tables differ by a column.
import { copyFileSync, existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { connect } from "../src/database/connect.js";
import { parseUrl } from "../src/database/url.js";
import { DIALECTS } from "../src/dialects/registry.js";
import { digestOf } from "../src/util/cache.js";
import { CACHE, fillOnce } from "../test/support/debian.js";
import { findMysql } from "../test/support/mysql.js";
import { BARE_NODE, type Job, ours, run } from "./measure.js";
import { load, type Product, type Site } from "./site.js";
import type { Trial } from "./trials.js";
import { schema } from "./workload.js";

type Pair = readonly [from: string, to: string];

interface Peer {
  readonly product: Product;
  readonly name: string;
  readonly goal: number;
  readonly rounds: number;
  /** Reads one of the two databases. */
  job(url: string): Job;
}

const SIZE = 1000;
const MYSQLD = findMysql();

const MYSQL: Peer = {
  product: "oracle",
  name: "MySQL",
  goal: 0.15,
  // One run of `mysqldump` takes about as long as another database's whole trial.
  rounds: 1,
  job: (url) => dumping("mysqldump", url, dirname(MYSQLD ?? "").replace(/sbin$/, "bin")),
};

const PEERS: readonly Peer[] = [
  {
    product: "postgres",
    name: "PostgreSQL",
    goal: 1,
    rounds: 7,
    job: (url) => ({
      label: "`pg_dump -s`",
      command: [join(process.env.SCHEMAPLAN_TEST_POSTGRES_BIN ?? "", "pg_dump"), "-s", url],
    }),
  },
  { product: "mysql", name: "MariaDB", goal: 0.15, rounds: 3, job: (url) => dumping("mariadb-dump", url) },
  ...(MYSQLD ? [MYSQL] : []),
  { product: "sqlite", name: "SQLite", goal: 10, rounds: 11, job: () => BARE_NODE },
];

const AGAINST_PEERS: readonly Trial[] = PEERS.flatMap((peer) => {
  const { product, name, goal, rounds, job } = peer;
  const race = (title: string, own: (site: Site, urls: Pair) => Job | Promise<Job>): Trial => ({
    title,
    rounds,
    async prepare(site) {
      const urls = await pair(site, product, SIZE);
      return { job: await own(site, urls), against: [[job(urls[0]), goal]] };
    },
  });
  const whole = race(`\`diff\` of two ${name} databases`, diffing);
  const parts = [
    race(`Only the queries of that \`diff\`, ${name}`, querying),
    race(`That \`diff\` from JSON files, ${name}`, diffingJson),
  ];
  return peer === MYSQL ? [whole] : [whole, ...parts];
});

/** These come last, since a dump is slower on a server that holds more tables. MySQL takes minutes to load as many. */
const TEN_TIMES: readonly Trial[] = PEERS.filter((peer) => peer !== MYSQL).map(({ product, name }) => ({
  title: `\`diff\` of 10,000 tables, ${name}`,
  rounds: 3,
  async prepare(site) {
    const tenth = { ...diffing(site, await pair(site, product, SIZE)), label: "a tenth of it" };
    return { job: diffing(site, await pair(site, product, 10 * SIZE)), against: [[tenth, 12]] };
  },
}));

export const DIFF_TRIALS: readonly Trial[] = [...AGAINST_PEERS, ...TEN_TIMES];

function diffing(site: Site, [from, to]: Pair): Job {
  return ours(["diff", "--from", from, "--to", to], { cwd: site.folder(), prints: /added/ });
}

/** What is left if no database is asked, and the models are read ready-made. */
function diffingJson(site: Site, urls: Pair): Job {
  const cwd = site.folder();
  const files = ["from.json", "to.json"] as const;
  for (const [at, url] of urls.entries()) {
    run(ours(["inspect", "--url", url, "--format", "json", "--out", files[at] ?? ""], { cwd }));
  }
  return { ...diffing(site, files), cwd };
}

function dumping(program: string, url: string, folder = ""): Job {
  const { port, pathname } = new URL(url);
  const login = ["--no-defaults", "-h127.0.0.1", `-P${port}`, "-uroot"];
  const command = [join(folder, program), ...login, "--no-data", pathname.slice(1)];
  return { label: `\`${program} --no-data\``, command };
}

/** The floor: a bare script that sends the queries of an inspection to both databases, and ignores the answers. */
async function querying(site: Site, urls: Pair): Promise<Job> {
  const url = parseUrl(urls[0], ".");
  const [connection, queries] = [await connect(url), [] as string[]];
  const send = connection.query.bind(connection);
  connection.query = (sql) => {
    queries.push(sql);
    return send(sql);
  };
  await DIALECTS[url.dialect].inspect(connection, undefined);
  await connection.close();
  const script = fileURLToPath(new URL("send-queries.js", import.meta.url));
  const cwd = site.folder({ "queries.json": JSON.stringify(queries) });
  return { label: "a bare script", command: [process.execPath, script, ...urls], cwd };
}

const pairs = new Map<string, Pair>();

async function pair(site: Site, product: Product, size: number): Promise<Pair> {
  const key = `${product} ${size}`;
  if (!pairs.has(key)) pairs.set(key, await loadPair(site, product, size));
  return pairs.get(key) as Pair;
}

/** Loading takes longer than all the rounds, so the second database is a copy where the server can make one. */
async function loadPair(site: Site, product: Product, size: number): Promise<Pair> {
  const [from, to] = [await site.emptied(product, `from${size}`), await site.emptied(product, `to${size}`)];
  if (product === "sqlite") {
    // Each CREATE reads the whole schema, so 10,000 tables take two minutes. The file is kept for later runs.
    const kept = join(CACHE, `bench-${digestOf([schema(size)]).slice(0, 16)}.db`);
    if (!existsSync(kept)) {
      await load(from, schema(size));
      fillOnce(kept, (draft) => copyFileSync(new URL(from).pathname, draft));
    }
    for (const url of [from, to]) copyFileSync(kept, new URL(url).pathname);
  } else if (product === "postgres") {
    // As on a server that has been running, the catalog has statistics.
    await load(from, `${schema(size)} VACUUM ANALYZE`);
    await load(from, `DROP DATABASE to${size}; CREATE DATABASE to${size} TEMPLATE from${size}`);
  } else {
    // A table that is created with its indexes takes a third of the time.
    const script = schema(size).replace(
      /\);\nCREATE INDEX (\w+) ON \w+ (.*\));\nCREATE INDEX (\w+) ON \w+ (.*\));/g,
      ", KEY $1 $2, KEY $3 $4);",
    );
    await Promise.all([load(from, script), load(to, script)]);
  }
  const changes = Array.from({ length: 10 }, (_, at) => `ALTER TABLE t${(at * size) / 10} ADD COLUMN added integer;`);
  await load(to, changes.join("\n"));
  return [from, to];
}
