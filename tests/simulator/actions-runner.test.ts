import { copyFile, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { strFromU8, unzipSync } from "fflate";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { closeSites, siteWith } from "./actions/fixtures/site.ts";

function oneJob(steps: string, settings = ""): string {
  return `on: workflow_dispatch\njobs:\n  only:\n    runs-on: ubuntu-24.04\n    ${settings}\n    steps:${steps}`;
}

afterEach(closeSites);

describe("steps", () => {
  test("get a clean environment, talk through files, and cannot print a secret", async () => {
    const steps = `
      - uses: actions/setup-node@v6
      - run: |
          sudo sysctl -w kernel.example=0
          printf 'NOTE<<END\\ntwo\\nlines\\nEND\\n' >> "$GITHUB_ENV"
      - run: echo "[$NOTE] $KEY $EXTRA $GITHUB_RUN_ATTEMPT [$VITEST$ACTIONS_RUNTIME_TOKEN]"; exit 3
        env: { KEY: "#{{ secrets.KEY }}" }
      - run: echo unreachable
      - { if: failure(), run: echo cleaning up }`;
    const { actions, repo, dispatch } = await siteWith(oneJob(steps, `outputs: { key: "#{{ secrets.KEY }}" }`));
    actions.setSecrets(repo, { KEY: "not-a-real-key" });
    actions.options.env.EXTRA = "extra";
    const [job] = (await dispatch()).jobs;

    expect(job?.log).toContain("[two\nlines] *** extra 1 []\n##[error]Process completed with exit code 3.");
    expect(job?.steps.slice(3).map((step) => step.conclusion)).toEqual(["failure", "skipped", "success"]);
    expect(job?.sudo).toEqual(["sysctl -w kernel.example=0"]);
    expect(job?.outputs).toEqual({});
  });

  test("check out with the job's token, and run a local action", async () => {
    const steps = `
      - uses: actions/checkout@v7
        with: { path: trusted, sparse-checkout: tool, persist-credentials: false }
      - uses: actions/checkout@v7
        with: { path: work, ref: topic }
      - run: echo */*; grep -c extraheader */.git/config
      - uses: ./trusted/tool
        with: { who: maintainer }`;
    const { maintainer, dispatch } = await siteWith(oneJob(steps));
    maintainer.push("main", {
      "src/left-out.js": "",
      "tool/action.yml":
        "name: t\ndescription: t\ninputs: { who: { description: w } }\nruns: { using: node24, main: m.js }",
      "tool/m.js": "console.log('hello', process.env.INPUT_WHO)",
    });
    maintainer.push("topic", { "topic.txt": "" });
    const [job] = (await dispatch()).jobs;
    expect(job?.log).toContain(
      "trusted/tool work/src work/tool work/topic.txt\ntrusted/.git/config:0\nwork/.git/config:1",
    );
    expect(job?.log).not.toContain("trusted/src");
    expect(job?.log).toContain("hello maintainer");
  });

  test("hold a token limited to the job's permissions, which dies with the job", async () => {
    const { actions, api, dispatch } = await siteWith(oneJob(" [run: 'true']", "permissions: { actions: read }"));
    const seen = { token: "", statuses: [] as number[] };
    actions.intercept(() => ({
      async script({ job, token }) {
        const answers = [
          await api("GET runs", undefined, token),
          await api(`POST runs/${job.run.id}/cancel`, {}, token),
        ];
        Object.assign(seen, { token, statuses: answers.map((answer) => answer.status) });
        return undefined;
      },
    }));
    await dispatch();
    expect(seen.statuses).toEqual([200, 403]);
    expect((await api("GET runs", undefined, seen.token)).status).toBe(401);
  });
});

describe("a step that never ends", () => {
  const steps = `
      - { name: Wait, run: "trap 'echo interrupted; exit 1' INT; echo waiting; while :; do sleep 0.1; done" }
      - { name: Tidy, if: always(), run: echo tidied }`;

  test.each([
    ["is interrupted by a cancel", "cancelled", /interrupted[\s\S]*tidied/],
    ["is killed with its runner", "failure", /waiting\n##\[error\]The hosted runner lost communication[^\n]*\n$/],
  ])("%s", async (_, conclusion, log) => {
    const { github, actions, api } = await siteWith(oneJob(steps));
    await api("POST workflows/w.yml/dispatches", { ref: "main" });
    const job = await vi.waitUntil(() => actions.jobs.find((job) => job.log.includes("waiting")), 60_000);
    if (conclusion === "cancelled") actions.cancel(job.run);
    else actions.loseRunner(job);
    await github.settled();
    expect(job).toMatchObject({ conclusion, log: expect.stringMatching(log) });
  });

  test("meets the job's timeout", async () => {
    const run = await (await siteWith(oneJob(steps, "timeout-minutes: 0.002"))).dispatch();
    expect(run.jobs).toMatchObject([
      { conclusion: "cancelled", log: expect.stringContaining("maximum execution time") },
    ]);
  });
});

test("the real artifact client uploads once per name, and the API serves the upload until it expires", async () => {
  const steps = `
      - { id: upload, uses: example/tools/upload@v1, with: { text: hello } }
      - { uses: example/tools/upload@v1, with: { text: again } }`;
  const settings = `permissions: read-all\n    outputs: { upload: "#{{ toJSON(steps.upload.outputs) }}" }`;
  const { github, actions, api, dispatch } = await siteWith(oneJob(steps, settings));
  actions.options.directories["example/tools/upload"] = await buildUploadAction();
  const run = await dispatch();
  expect(run.jobs[0]?.log).toContain("an artifact with this name already exists");

  const { status, digest } = JSON.parse(run.jobs[0]?.outputs.upload ?? "");
  expect(status).toBe("200");
  const { artifacts } = (await api(`GET runs/${run.id}/artifacts`)).body;
  expect(artifacts).toMatchObject([{ name: "result", digest: `sha256:${digest}`, workflow_run: { id: run.id } }]);

  const download = `GET artifacts/${artifacts[0].id}/zip`;
  const url = (await api(download)).location;
  const files = unzipSync(new Uint8Array(await (await fetch(url)).arrayBuffer()));
  expect(Object.entries(files).map(([name, bytes]) => [name, strFromU8(bytes)])).toEqual([["result.txt", "hello"]]);
  github.advanceClock(61_000);
  expect((await fetch(url)).status).toBe(403);
  github.advanceClock(90 * 24 * 3_600_000);
  expect((await api(download)).status).toBe(410);
});

async function buildUploadAction(): Promise<string> {
  const source = join(import.meta.dirname, "actions/fixtures");
  const directory = await mkdtemp(join(tmpdir(), "upload-action-"));
  onTestFinished(() => rm(directory, { recursive: true }));
  await copyFile(join(source, "action.yml"), join(directory, "action.yml"));
  await build({
    entryPoints: [join(source, "upload.ts")],
    outfile: join(directory, "dist/main.mjs"),
    bundle: true,
    platform: "node",
    format: "esm",
    banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
  });
  return directory;
}
