// The App against a GitHub emulator that other people wrote. docs/app.md says where that emulator ends.

import { readFileSync } from "node:fs";
import { request as forward } from "node:http";
import { Octokit } from "@octokit/rest";
import { createEmulator } from "emulate";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { Installations } from "../../src/app/installations.ts";
import { checkCredentials, startProbot } from "../../src/app/probot.ts";
import { serveApp } from "../../src/app/server.ts";
import { readAppSettings } from "../../src/app/settings.ts";
import { appPrivateKey } from "../simulator/auth.ts";
import { eventually, loopbackServer } from "./serve-process.ts";

const where = { owner: "acme", repo: "widgets" };
const manifest = parse(readFileSync("app.yml", "utf8"));

async function emulated({ webhookSecret = "shared" } = {}) {
  const requests: string[] = [];
  const deliveries: number[] = [];
  const relay = (to: string, request, response, onStatus) =>
    request.pipe(
      forward(to, { method: request.method, headers: request.headers }, (answer) => {
        onStatus(answer.statusCode);
        answer.pipe(response.writeHead(answer.statusCode, answer.headers));
      }),
    );
  // The emulator serves its API at the root, and GHE_HOST means /api/v3.
  const api = await loopbackServer((request, response) => {
    const path = request.url.replace(/^\/api(\/v3)?/, "");
    const record = (status) => requests.push(`${request.method} ${decodeURIComponent(path)} ${status}`);
    if (path !== "/graphql") return relay(`${emulator.url}${path}`, request, response, record);
    // It has no GraphQL. A long rate limit makes the App leave the pipeline for a sweep at once.
    record(429);
    return response.writeHead(429, { "retry-after": "3600" }).end();
  });
  const hooks = await loopbackServer((request, response) =>
    relay(`${app.url}${request.url}`, request, response, (status) => deliveries.push(status)),
  );

  const settings = readAppSettings({
    APP_ID: "7",
    PRIVATE_KEY: appPrivateKey(),
    WEBHOOK_SECRET: webhookSecret,
    GHE_HOST: api,
    GHE_PROTOCOL: "http",
    PORT: "0",
    LOG_LEVEL: "fatal",
    SDLC_SWEEP_SECONDS: "0",
    SDLC_WRITE_INTERVAL_MS: "0",
  });
  const probot = await startProbot(settings);
  const app = await serveApp(probot, settings);
  const github = {
    users: [{ login: "maintainer" }, { login: "reader" }, { login: "stranger" }],
    orgs: [{ login: "acme", members: [{ login: "maintainer", role: "admin" }] }],
    repos: ["widgets", ".github"].map((name) => ({ owner: "acme", name, private: true })),
    apps: [
      {
        app_id: 7,
        slug: manifest.name,
        name: manifest.name,
        private_key: appPrivateKey(),
        permissions: manifest.default_permissions,
        events: manifest.default_events,
        webhook_url: `http://${hooks}/api/github/webhooks`,
        webhook_secret: "shared",
        installations: [{ installation_id: 100, account: "acme" }],
      },
    ],
  };
  const seed = { github, tokens: { maintainer: { login: "maintainer", scopes: ["repo", "admin:org"] } } };
  const emulator = await createEmulator({ service: "github", hostname: "127.0.0.1", port: 0, seed });
  onTestFinished(async () => {
    await app.stop();
    await emulator.close();
  });

  const maintainer = new Octokit({ baseUrl: emulator.url, auth: "maintainer" });
  const repository = (await maintainer.repos.get(where)).data;
  const { host } = new Installations(probot, settings).control({ installation: 100, repository });
  await maintainer.issues.create({ ...where, title: "Add a" });
  await eventually(() => expect(deliveries).toHaveLength(1));

  /** What the App asks for because of the one webhook that `act` causes. */
  async function requestsAfter(act: () => Promise<unknown>) {
    const [delivered, asked] = [deliveries.length, requests.length];
    await act();
    await eventually(() => expect(deliveries.length).toBeGreaterThan(delivered));
    await app.bot.idle();
    return requests.slice(asked);
  }
  const writeSettings = (repo: string, text: string) =>
    requestsAfter(() =>
      maintainer.repos.createOrUpdateFileContents({
        ...where,
        repo,
        path: ".github/sdlc.yml",
        message: "Add settings",
        content: Buffer.from(text).toString("base64"),
      }),
    );
  return { probot, settings, host, maintainer, requests, deliveries, requestsAfter, writeSettings };
}

const issue = { ...where, issue_number: 1 };

test("it accepts the App's key, and only under the App's id", async () => {
  const { probot, settings, requests } = await emulated();
  await checkCredentials(probot);
  expect(requests).toEqual(["GET /app 200"]);
  await expect(checkCredentials(await startProbot({ ...settings, appId: 8 }))).rejects.toThrow("does not accept");
});

test("its signed webhooks wake the App for the configured label and for commands, and for nothing else", async () => {
  const { maintainer, requests, deliveries, requestsAfter, writeSettings } = await emulated();
  await writeSettings(".github", "label: bot");
  await writeSettings("widgets", "_extends: .github");
  const label = (name) => requestsAfter(() => maintainer.issues.addLabels({ ...issue, labels: [name] }));
  const say = (body) => requestsAfter(() => maintainer.issues.createComment({ ...issue, body }));
  const reconcile = "POST /graphql 429";

  expect(await label("sdlc")).not.toContain(reconcile);
  expect(await label("bot")).toContain(reconcile);
  expect(await say("Looks fine.")).toEqual([]);
  expect(await say("/approve")).toEqual([
    "GET /repos/acme/widgets/contents/.github/sdlc.yml 200",
    "GET /repos/acme/.github/contents/.github/sdlc.yml 200",
    "GET /repos/acme/widgets/git/ref/sdlc/1 404",
    reconcile,
  ]);
  expect(requests).toContain("POST /app/installations/100/access_tokens 201");
  expect(new Set(deliveries)).toEqual(new Set([200]));
});

test("its webhooks are refused under another secret", async () => {
  const { maintainer, deliveries, requestsAfter } = await emulated({ webhookSecret: "another" });
  expect(await requestsAfter(() => maintainer.issues.createComment({ ...issue, body: "/approve" }))).toEqual([]);
  expect(deliveries).toEqual([400, 400]);
});

test("it says who can write", async () => {
  const { host, maintainer } = await emulated();
  await maintainer.repos.addCollaborator({ ...where, username: "reader", permission: "pull" });
  const people = ["maintainer", "reader", "stranger", "nobody"];
  expect(await Promise.all(people.map((login) => host.canWrite(login)))).toEqual([true, false, false, false]);
});

test("the App posts and edits as its bot, and is not woken by its own words", async () => {
  const { host, maintainer, requests, requestsAfter } = await emulated();
  const write = { key: "status", mayExist: false, guard: () => {} };
  const posting = await requestsAfter(() => host.thread.post("1", "/approve", write));
  expect(posting.at(-1)).toBe("POST /repos/acme/widgets/issues/1/comments 201");

  const [{ id }] = (await maintainer.issues.listComments(issue)).data;
  expect(await host.thread.showStatus("1", id, "Building", write)).toBe(id);
  expect((await maintainer.issues.listComments(issue)).data).toMatchObject([
    { body: expect.stringMatching(/^Building/), user: { login: "sdlc-bot[bot]", type: "Bot" } },
  ]);

  // It has no reactions, which shows only that a refused one is shrugged off.
  await host.thread.acknowledge(id);
  expect(requests.at(-1)).toBe(`POST /repos/acme/widgets/issues/comments/${id}/reactions 404`);

  await requestsAfter(() => maintainer.issues.deleteComment({ ...where, comment_id: id }));
  await requestsAfter(() => host.thread.showStatus("1", id, "Ready", write));
  expect((await maintainer.issues.listComments(issue)).data).toMatchObject([{ body: expect.stringMatching(/^Ready/) }]);
});
