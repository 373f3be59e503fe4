import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, globSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Duplex } from "node:stream";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { runOrder } from "../../src/worker/run-order.ts";
import { freePort } from "../support/free-port.ts";
import { createRepository, tempFolder } from "../support/git.ts";
import { openJob, serve, verifyOrder } from "../support/open-job.ts";
import { needsProgram, needsSandbox } from "../support/system.ts";

beforeEach(needsSandbox);

const reaching = (...ports: number[]) => ({ env: [], read: [], network: false, ports });
const get = (port: number, path = "", host = "127.0.0.1") =>
  `(exec 3<>/dev/tcp/${host}/${port} && printf 'GET /${path} HTTP/1.0\\r\\n\\r\\n' >&3 && tail -n 1 <&3 | grep .)`;
const POSTGRES = globSync("/usr/lib/postgresql/*/bin").at(-1) ?? "/usr/bin";

/** PostgreSQL refuses to run as root. */
async function startPostgres() {
  const id = (flag: string) => Number(execFileSync("id", [flag, "nobody"]));
  const user = process.getuid?.() === 0 ? { uid: id("-u"), gid: id("-g") } : undefined;
  const [data, port] = [mkdtempSync(join(tmpdir(), "postgres-")), await freePort()];
  onTestFinished(() => rmSync(data, { recursive: true }));
  if (user) chownSync(data, user.uid, user.gid);
  const options = { ...user, cwd: data, env: {}, stdio: "ignore" } as const;
  execFileSync(`${POSTGRES}/initdb`, ["-D", data, "-U", "app", "-A", "trust", "--no-sync"], options);
  const server = spawn(
    `${POSTGRES}/postgres`,
    ["-D", data, "-h", "127.0.0.1", "-p", `${port}`, "-k", "", "-F"],
    options,
  );
  const ended = once(server, "exit");
  onTestFinished(async () => void (server.kill("SIGQUIT") && (await ended)));
  const isReady = () => execFileSync(`${POSTGRES}/pg_isready`, ["-h", "127.0.0.1", "-p", `${port}`], options);
  await vi.waitFor(isReady, 60_000);
  return port;
}

test("a project with no Node reaches PostgreSQL on its named port, and no other port", async (context) => {
  needsProgram(context, `${POSTGRES}/initdb`);
  let visits = 0;
  const [port, other] = [await startPostgres(), await serve((_, response) => response.end(`visit ${++visits}`))];
  const psql = (sql: string) => `${POSTGRES}/psql -h localhost -p ${port} -U app -d postgres -qAtc "${sql}"`;
  const job = await openJob({ sandbox: reaching(port), env: { PATH: "/usr/bin:/bin" } });
  expect(await job.bash(psql("create table t as select generate_series(1, 200000) n"))).not.toContain("exit code");
  expect(await job.bash(`${psql("select n from t")} | wc -l`)).toBe("200000");

  expect(await job.bash(get(other))).toContain("Connection refused");
  // With no route, no other address can be reached.
  expect(await job.bash("tail -n +2 /proc/net/route | wc -l")).toBe("0");
  expect(await (await openJob()).bash(psql("select 1"))).toContain("Connection refused");
  expect(await (await openJob({ sandbox: reaching(port, other) })).bash(get(other))).toBe("visit 1");
});

test("a command meets nothing of the forwarding, and ends as it would without", async () => {
  const port = await serve((_, response) => response.end("here"));
  const job = await openJob({ sandbox: reaching(port) });
  const look = "env | sort; ls /proc/self/fd; cd /proc; set -- [0-9]*; echo $# processes";
  expect(await job.bash(look)).toBe(await (await openJob()).bash(look));
  expect(await job.bash(`${get(port)}; exit 7`)).toMatch(/^here\s+\[exit code 7\]$/);
});

test("an app that is started for the browser reaches the port too", async () => {
  const port = await serve((_, response) => response.end("here"));
  const job = await openJob({ sandbox: reaching(port) });
  const { sandbox, signal } = await job.separateCheckout(job.order, job.order.commit);
  let log = "";
  const connect = (pipes: Duplex[]) => pipes[2]?.on("data", (chunk) => (log += chunk));
  await sandbox.run(`${get(port)} >&5`, { maxOutput: 1000, service: { read: [], timeoutMs: 60_000, signal, connect } });
  expect(log).toBe("here\n");
});

test("a port on which nothing listens is named, with the fix", async () => {
  const port = await freePort();
  const job = await openJob({ sandbox: reaching(port) });
  expect(await job.bash(get(port))).toContain(`Nothing answers on port ${port}, of sandbox.ports. Start the service`);
});

/** A service, and a command that uses it for a while. */
async function busyService() {
  const seen: string[] = [];
  const port = await serve((request, response) => response.end(`${seen.push(request.url?.slice(1) ?? "")}`));
  return { seen, port, use: `${get(port, "in")}; sleep 0.3; ${get(port, "out")}` };
}

test("jobs on one machine take turns at a port", async () => {
  const { seen, port, use } = await busyService();
  const jobs = [await openJob({ sandbox: reaching(port) }), await openJob({ sandbox: reaching(port) })];
  await Promise.all(jobs.map((job) => job.bash(use)));
  expect(seen).toEqual(["in", "out", "in", "out"]);
});

test("a job's own app does not keep its commands waiting, but does keep another job's", async () => {
  const { seen, port } = await busyService();
  const [own, other] = [await openJob({ sandbox: reaching(port) }), await openJob({ sandbox: reaching(port) })];
  const { sandbox } = await own.separateCheckout(own.order, own.order.commit);
  const endTurn = await sandbox.takeTurn();
  const waiting = other.bash(get(port, "other"));
  await own.bash(`sleep 0.3; ${get(port, "own")}`);
  endTurn();
  await waiting;
  expect(seen).toEqual(["own", "other"]);
});

test("the trees with and without a change do not use the service side by side", async () => {
  const { seen, port } = await busyService();
  const use = (tree: string) => `${get(port, `'"${tree}"'`)}; sleep 0.3; ${get(port, `'"${tree}"'`)}`;
  const repository = createRepository({ "side.txt": "base\n" });
  repository.commit({ "side.txt": "head\n" });
  const command = `${use("$(cat side.txt)")}; grep -q head side.txt`;
  const order = verifyOrder(repository, {
    phase: "head",
    withRed: true,
    mutantSeconds: 0,
    sandbox: reaching(port),
    commands: { test: use("suite") },
    checks: [{ criterion: "AC1", command, planned: command, behaviour: "new" }],
  });
  const site = { remote: repository.dir, env: { PATH: process.env.PATH }, promptsDir: "", tempDir: tempFolder() };
  expect((await runOrder(order, { ...site, log() {} })).failure).toBeNull();
  // Later experiments take the change out of the head's own tree.
  expect(seen.join(" ")).toMatch(/^(head )+(base )+suite suite/);
});
