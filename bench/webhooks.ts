import { createHmac, randomUUID } from "node:crypto";
import { once } from "node:events";
import { connect } from "node:net";
import type { FakeGitHub } from "../tests/simulator/github.ts";
import type { Repository } from "../tests/simulator/repository.ts";
import type { Delivery } from "../tests/simulator/webhooks.ts";
import { percentile, whole } from "./figures.ts";
import { createInstalledRepo, openIssue } from "./reference.ts";
import type { Row } from "./row.ts";
import { program, quiet, SERVE, type Server, withServers } from "./servers.ts";
import { settle, webhookUrl, withGitHub } from "./site.ts";

const MIN_RATIO = 0.8;
const CONNECTIONS = 16;
const WARM_UP_MS = 2000;
const ROUND_MS = 700;
const ROUNDS = 7;

/** What webhooks that concern no pipeline cost. */
export function measure(): Promise<Row[]> {
  return withGitHub((github) =>
    withServers(github, async (start) => {
      const repo = createInstalledRepo(github);
      const [app, bare] = await Promise.all([
        start(SERVE, { SDLC_SWEEP_SECONDS: "300" }),
        start(program("bare-probot")),
      ]);
      github.webhooks.url = webhookUrl(app);
      const callsOf = async (act: () => unknown): Promise<number> => {
        await settle(github, () => quiet(app));
        const before = github.traffic.log.length;
        await act();
        await settle(github, () => quiet(app));
        return github.traffic.log.length - before;
      };

      let rates: Rates[] = [];
      const calls = await callsOf(async () => {
        unrelatedActivity(repo);
        rates = await race(
          app,
          bare,
          github.webhooks.deliveries.map((delivery) => wireForm(github, delivery)),
        );
      });
      if ((await bare.usage()).fetches > 0) throw new Error("The bare Probot made a request.");
      const unswept = createInstalledRepo(github, { name: "unswept" });
      const firstLabel = await callsOf(() => unrelatedActivity(unswept));
      const pull = await callsOf(() => repo.as("maintainer").openPull({ title: "Mine", head: "topic" }));

      const median = (of: (round: Rates) => number): number => percentile(rates.map(of), 0.5);
      const ratio = median(({ ours, theirs }) => ours / theirs);
      const name = "Webhooks that concern no pipeline";
      const aside = (measure: string, count: number): Row => ({ measure, target: "", result: `${count}`, met: null });
      return [
        { measure: `${name}: API calls`, target: "0", result: String(calls), met: calls === 0 },
        aside("The same before a repository's first sweep", firstLabel),
        aside("Someone else's pull request: API calls", pull),
        {
          measure: `${name}: throughput`,
          target: `at least ${MIN_RATIO}× bare Probot`,
          result: `${ratio.toFixed(2)}× (${whole(median(({ ours }) => ours))} and ${whole(median(({ theirs }) => theirs))} a second)`,
          met: ratio >= MIN_RATIO,
        },
      ];
    }),
  );
}

function unrelatedActivity(repo: Repository): void {
  const maintainer = repo.as("maintainer");
  const issue = openIssue(repo);
  maintainer.label(issue, "bug");
  maintainer.comment(issue, "I see this too, in src/a.js.");
  maintainer.close(issue);
  maintainer.push("main", { "a.js": "a" });
  maintainer.push("topic", { "b.js": "b" });
}

interface Rates {
  ours: number;
  theirs: number;
}

/** In alternating order, so that a change in the machine's load falls on both. */
async function race(app: Server, bare: Server, requests: Buffer[]): Promise<Rates[]> {
  for (const server of [app, bare]) await flood(server, requests, WARM_UP_MS);
  const rounds: Rates[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const rates = { ours: 0, theirs: 0 };
    for (const side of round % 2 ? (["ours", "theirs"] as const) : (["theirs", "ours"] as const))
      rates[side] = await flood(side === "ours" ? app : bare, requests, ROUND_MS);
    rounds.push(rates);
  }
  return rounds;
}

/** Answers a second. On plain sockets, since Node's HTTP client would be the slower side. */
async function flood({ url }: Server, requests: Buffer[], ms: number): Promise<number> {
  const started = performance.now();
  let sent = 0;
  const connection = async (): Promise<void> => {
    const socket = connect({ host: "127.0.0.1", port: Number(new URL(url).port), noDelay: true });
    const sendNext = (): unknown =>
      performance.now() - started < ms ? socket.write(requests[sent++ % requests.length] ?? "") : socket.end();
    socket.setTimeout(10_000, () => socket.destroy(new Error("A webhook was not answered.")));
    socket.on("data", (chunk: Buffer) => {
      const status = /HTTP\/1\.1 (\d+)/.exec(chunk.toString("latin1"))?.[1];
      if (status === "200") sendNext();
      else if (status) socket.destroy(new Error(`A webhook was answered with ${status}.`));
    });
    sendNext();
    await once(socket, "close");
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
  return sent / ((performance.now() - started) / 1000);
}

function wireForm(github: FakeGitHub, { name, payload }: Delivery): Buffer {
  const body = JSON.stringify(payload);
  const lines = [
    "POST /api/github/webhooks HTTP/1.1",
    "host: 127.0.0.1",
    "content-type: application/json",
    `content-length: ${Buffer.byteLength(body)}`,
    `x-github-event: ${name}`,
    `x-github-delivery: ${randomUUID()}`,
    `x-hub-signature-256: sha256=${createHmac("sha256", github.app.webhookSecret).update(body).digest("hex")}`,
  ];
  return Buffer.from(`${lines.join("\r\n")}\r\n\r\n${body}`);
}
