import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { zipSync } from "fflate";
import { type Browser, type BrowserContextOptions, chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { startApp } from "../../src/app/server.ts";
import { systemClock } from "../../src/control/context.ts";
import { attachmentsName, type Transcript } from "../../src/core/jobs/attachments.ts";
import { JOINER } from "../../src/core/jobs/order.ts";
import { githubSource } from "../../src/dashboard/github-source.ts";
import { serveOnLoopback } from "../../src/dashboard/loopback.ts";
import { createClient } from "../../src/github/client.ts";
import { storeArtifact } from "../simulator/actions/artifacts.ts";
import { appEnvironment } from "../support/installation.ts";
import type { onGitHub } from "../support/on-github.ts";

export type Site = Awaited<ReturnType<typeof onGitHub>>;

export const HOSTILE = `<img src=x onerror="document.title='run'"><b>bold</b> [link](javascript:alert(1))`;
/** One pixel. */
export const PNG = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==",
  "base64",
);
export const TRANSCRIPT: Transcript = {
  agents: [
    {
      role: "qa",
      model: "local/m",
      entries: [
        { kind: "assistant", text: HOSTILE },
        { kind: "tool", name: "bash", input: "npm test", output: `failed ${HOSTILE}`, isError: true },
      ],
    },
  ],
  screenshots: [
    { file: "after-1.png", caption: "The cart" },
    { file: "fake.png", caption: "Not a picture" },
  ],
};
export const FILES = {
  "transcript.json": Buffer.from(JSON.stringify(TRANSCRIPT)),
  "after-1.png": PNG,
  "fake.png": Buffer.from("<svg onload=alert(1)>"),
};

export function launchChromium(): Promise<Browser> {
  return chromium.launch({
    executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: [
      ...["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"],
      ...["--disable-background-networking", "--disable-component-update"],
      ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
    ],
  });
}

/** A page with no cookies. A script error or a breach of the content security policy fails the test. */
export async function newPage(browser: Browser, options?: BrowserContextOptions) {
  const page = await browser.newPage(options);
  const errors: string[] = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on(
    "console",
    (message) => /Content Security Policy|Trusted/.test(message.text()) && errors.push(message.text()),
  );
  onTestFinished(async () => {
    await page.close();
    expect(errors).toEqual([]);
  });
  return page;
}

/** What `sdlc dashboard --github` serves, polling faster. */
export async function onLoopback({ github, repo }: Site) {
  const token = github.tokens.forUser("maintainer");
  const credentials = { token: async () => token };
  const octokit = createClient({ apiUrl: github.apiUrl, credentials, writeIntervalMs: 0, clock: systemClock });
  const source = githubSource(octokit, { owner: repo.owner.login, repo: repo.name }, { signer: null, pollMs: 150 });
  const dashboard = await serveOnLoopback({ name: repo.fullName, source, port: 0 });
  onTestFinished(dashboard.stop);
  return dashboard;
}

/** A replica of the App with its dashboard on. Resolves to the dashboard's address. */
export async function onApp({ github }: Site, env: NodeJS.ProcessEnv = {}) {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as { port: number };
  await once(probe.close(), "close");
  const url = `http://127.0.0.1:${port}`;
  github.signIn.callbackUrls.push(`${url}/dashboard/callback`);
  const variables = {
    PORT: String(port),
    SDLC_DASHBOARD: "on",
    SDLC_PUBLIC_URL: url,
    SDLC_DASHBOARD_POLL_MS: "50",
    GITHUB_CLIENT_ID: github.signIn.clientId,
    GITHUB_CLIENT_SECRET: github.signIn.clientSecret,
  };
  const app = await startApp(appEnvironment(github, { ...variables, ...env }));
  onTestFinished(() => app.stop());
  return `${url}/dashboard/`;
}

/** Adds the artifact that a real worker would have uploaded. */
export function attach({ github }: Site, name: string, files: Record<string, Uint8Array>, expiresAt?: Date) {
  const job = github.actions.jobs.find((each) => each.name.split(JOINER).includes(name));
  if (!job) throw new Error(`No job ${name} has run.`);
  const upload = { name: attachmentsName(name), content: Buffer.from(zipSync(files)), contentType: "application/zip" };
  storeArtifact(job, { ...upload, expiresAt }, github.nextId(), new Date());
}

/** A pipeline's revisions, oldest first. */
export function revisions({ repo }: Site, id: number | string = 1): string[] {
  return repo.git
    .run(["rev-list", "--reverse", `refs/sdlc/${id}`])
    .trim()
    .split("\n");
}

/** Reads a stream up to and including the first event of one of these names. */
export async function eventsOf(url: string, headers = {}, until = ["current", "trouble", "refused"]) {
  const response = await fetch(url, { headers });
  const events = [];
  let rest = "";
  for await (const chunk of response.body?.pipeThrough(new TextDecoderStream()) ?? []) {
    const blocks = (rest + chunk).split("\n\n");
    rest = blocks.pop() ?? "";
    for (const block of blocks) {
      const [, name, id, data = ""] = /^event: (\w+)\n(?:id: (\w*)\n)?data: (.*)$/s.exec(block) ?? [];
      if (name) events.push({ name, id, data: JSON.parse(data) });
      if (name && until.includes(name)) return events;
    }
  }
  throw new Error(`The stream ended early, with status ${response.status}.`);
}
