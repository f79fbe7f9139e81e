import { execFileSync, spawn } from "node:child_process";
import { existsSync, mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Server } from "../../../schema/model.js";
import { SchemaplanError } from "../../../util/errors.js";
import type { Connection } from "../../connection.js";
import type { DatabaseUrl } from "../../url.js";
import { open } from "../connection.js";

interface PrivateServer {
  readonly connection: Connection;
  /** Ends the server and removes its files. */
  stop(): Promise<void>;
}

const USE_DEV_URL = "pass --dev-url with a server on which temporary databases may be made";
const START_TIMEOUT_MS = 120_000;

/** Starts the installed server on an empty directory, reachable only through a socket in there. */
export async function startPrivateServer(wanted?: Server["product"], foldsNames?: boolean): Promise<PrivateServer> {
  const installation = findInstallation(wanted);
  // A socket's path is limited to about 100 bytes, and MariaDB's installer fails on spaces.
  const folder = mkdtempSync(join(/^[\w/.-]{1,70}$/.test(tmpdir()) ? tmpdir() : "/tmp", "schemaplan-"));
  const socket = join(folder, "socket");
  const [install, serve] = commands(installation, folder, socket, foldsNames);
  const supervisor = spawn("/bin/sh", ["-c", supervisorScript(folder, install, serve)], { cwd: "/", detached: true });

  let [log, hasEnded] = ["", false];
  for (const stream of [supervisor.stdout, supervisor.stderr]) {
    stream.on("data", (chunk: Buffer) => {
      log = (log + chunk).slice(-1500);
    });
  }
  const ended = new Promise<void>((resolve) => supervisor.on("close", resolve).on("error", resolve)).then(() => {
    hasEnded = true;
  });
  const stop = (): Promise<void> => {
    supervisor.stdin.destroy();
    return ended;
  };

  const url: DatabaseUrl = {
    dialect: "mysql",
    label: "the scratch server",
    user: "root",
    password: "",
    parameters: { socket },
  };
  for (const deadline = Date.now() + START_TIMEOUT_MS; !hasEnded && Date.now() < deadline; await sleep(15)) {
    const connection = existsSync(socket) && (await open(url).catch(() => undefined));
    if (connection) return { connection, stop };
  }
  await stop();
  throw new SchemaplanError("SCRATCH_UNAVAILABLE", `${installation.server} did not start:\n${log.trim()}`, {
    hint: `Mend the installation, or ${USE_DEV_URL}.`,
  });
}

/**
 * A shell script that runs the server, and cleans up when our end of its stdin closes, even after a `kill -9` of us.
 */
function supervisorScript(folder: string, install: readonly string[], serve: readonly string[]): string {
  const line = (words: readonly string[]): string =>
    words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ");
  return `
    trap '' PIPE
    if ${line(install)} </dev/null; then
      exec 3<&0
      ${line(serve)} </dev/null & server=$!
      { read -r _ <&3; kill -9 $server; } & watcher=$!
      wait $server
      kill $watcher 2>/dev/null
    fi
    ${line(["rm", "-rf", folder])}`;
}

interface Installation {
  readonly product: Server["product"];
  readonly server: string;
  /** MariaDB's script for making a data folder. MySQL has `--initialize-insecure` instead. */
  readonly installer?: string;
}

export function findInstallation(wanted: Server["product"] | undefined): Installation {
  const installations: Installation[] = [];
  const installer = findProgram("mariadb-install-db") ?? findProgram("mysql_install_db");
  const [mariadbd, mysqld] = [findProgram("mariadbd"), findProgram("mysqld")];
  if (mariadbd && installer) installations.push({ product: "MariaDB", server: mariadbd, installer });
  if (mysqld && (installations.length === 0 || wanted === "MySQL")) {
    const isMariadb = /mariadb/i.test(execFileSync(mysqld, ["--no-defaults", "--version"], { encoding: "utf8" }));
    if (!isMariadb) installations.push({ product: "MySQL", server: mysqld });
    else if (installer) installations.push({ product: "MariaDB", server: mysqld, installer });
  }
  const found = installations.find(({ product }) => product === wanted) ?? installations[0];
  if (found) return found;
  throw new SchemaplanError("SCRATCH_UNAVAILABLE", "Planning needs a MySQL or MariaDB server, and none is installed.", {
    hint: `Install one (apt-get install mariadb-server, brew install mariadb), or ${USE_DEV_URL}.`,
  });
}

function findProgram(name: string): string | undefined {
  if (process.platform === "win32") return undefined;
  const folders = (process.env.PATH ?? "").split(delimiter).filter((folder) => folder.startsWith("/"));
  // Servers are installed in `sbin` or `libexec`, which only root has on its PATH.
  const beside = folders.flatMap((folder) => ["sbin", "libexec"].map((sibling) => join(dirname(folder), sibling)));
  return [...folders, ...beside].map((folder) => join(folder, name)).find(existsSync);
}

function commands(
  { server, installer }: Installation,
  folder: string,
  socket: string,
  foldsNames: boolean | undefined,
): [install: string[], serve: string[]] {
  const common = [
    "--no-defaults",
    `--datadir=${join(folder, "data")}`,
    `--tmpdir=${folder}`,
    "--innodb-flush-log-at-trx-commit=0",
    "--innodb-doublewrite=OFF",
    "--innodb-use-native-aio=0",
    ...(process.getuid?.() === 0 ? ["--user=root"] : []),
    ...(foldsNames ? ["--lower-case-table-names=1"] : []),
    ...(installer ? ["--innodb-log-file-size=16M", "--loose-debug-no-sync"] : ["--skip-log-bin"]),
  ];
  const serve = [
    server,
    ...common,
    `--socket=${socket}`,
    `--pid-file=${join(folder, "pid")}`,
    `--secure-file-priv=${folder}`,
    "--skip-networking",
    "--event-scheduler=OFF",
    "--default-time-zone=+00:00",
    "--max-allowed-packet=1G",
    "--table-definition-cache=20000",
  ];
  if (!installer)
    return [
      [server, ...common, "--initialize-insecure"],
      [...serve, "--loose-mysqlx=OFF"],
    ];
  const base = `--basedir=${dirname(dirname(realpathSync(installer)))}`;
  const install = [installer, ...common, base, "--auth-root-authentication-method=normal", "--skip-test-db", "--force"];
  return [install, [...serve, base, "--innodb-file-per-table=0"]];
}
