import { spawnSync } from "node:child_process";
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withBundled } from "../../src/agents/skills/bundled.ts";
import { workflowFaults } from "../../src/proof/inspect/workflow-parser.ts";
import { pinActions } from "../../src/setup/pins.ts";
import { tempFolder, writeFiles } from "../support/git.ts";
import { inSteps } from "../support/scripted-model.ts";
import { needsSandbox } from "../support/system.ts";
import { bash, DONE, PROMPTS, runScripted, taskOrder, write } from "./support.ts";

const shipped = (name: string) => readFileSync(join(PROMPTS, "skills/release-pipeline", name), "utf8");
const digest = (n: number) => `sha256:${String(n).repeat(64)}`;

/** A registry in a folder: a file for each tag. Every build gives a new digest. */
const DOCKER = `#!/usr/bin/env bash
[ -z "$DOWN" ] || { echo "ERROR: 503 Service Unavailable" >&2; exit 1; }
case "$1 $3" in
  "buildx inspect") cat "tags/\${4##*:}" 2>/dev/null || { echo "ERROR: $4: \${ABSENT:-not found}" >&2; exit 1; } ;;
  "buildx create") [ -z "$READ_ONLY" ] && echo "\${7##*@}" > "tags/\${6##*:}" ;;
  build*) echo built >> log ;;
  push*) echo "sha256:$(printf "$(grep -c built log)%.0s" {1..64})" > "tags/\${2##*:}" ;;
esac`;

function project() {
  const dir = tempFolder();
  writeFiles(dir, {
    "bin/docker": DOCKER,
    "tags/.keep": "",
    log: "",
    "deploy/promote.sh": shipped("promote.sh"),
    "deploy/deploy.sh": 'echo "$1 $2" >> log',
    "deploy/smoke.sh": '[ -z "$BROKEN" ] || ! tail -1 log | grep -q "$BROKEN"',
  });
  chmodSync(join(dir, "bin/docker"), 0o755);
  const read = (path: string) => readFileSync(join(dir, path), "utf8").trim();
  const promote = (line: string, more = {}) => {
    const env = {
      PATH: `${dir}/bin:${process.env.PATH}`,
      IMAGE: "shop",
      SMOKE_URL: "http://127.0.0.1",
      GITHUB_OUTPUT: "output",
      ...more,
    };
    const run = spawnSync("bash", ["deploy/promote.sh", ...line.split(" ")], { cwd: dir, env, encoding: "utf8" });
    return `${run.status} ${run.stderr}`.trim();
  };
  return { promote, read, log: () => read("log").split("\n") };
}

test("GitHub's parser accepts both workflows, and their action is pinned as ours is", async () => {
  const workflows = ["release.yml", "promote.yml"].map(shipped);
  expect(await Promise.all(workflows.map((text) => workflowFaults("a.yml", text)))).toEqual([[], []]);
  for (const text of workflows) expect(text).toContain(pinActions("uses: actions/checkout@v7"));
});

test("a commit is built once, tagged twice, and the same digest reaches every environment", () => {
  const { promote, read, log } = project();
  const steps = ["build abc v1+x", "build abc v1+x", `to staging ${digest(1)}`, "to production v1+x"];
  expect(steps.map((step) => promote(step))).toEqual(["0", "0", "0", "0"]);
  expect(log()).toEqual(["built", `staging shop@${digest(1)}`, `production shop@${digest(1)}`]);
  for (const tag of ["sha-abc", "v1_x", "staging", "production"]) expect(read(`tags/${tag}`)).toBe(digest(1));
  expect(read("output")).toContain(`digest=${digest(1)}`);
});

test("a failed smoke test goes back to the last good digest, and fails", () => {
  const { promote, read, log } = project();
  promote("build abc v1");
  promote("build def v2");
  const BROKEN = digest(2);
  expect(promote("to staging v2", { BROKEN })).toMatch(/^1 .*no earlier release/);
  promote("to staging v1");
  expect(promote("to staging v2", { BROKEN })).toBe(`1 ${BROKEN} failed in staging, which is back at ${digest(1)}.`);
  expect([log().at(-1), read("tags/staging")]).toEqual([`staging shop@${digest(1)}`, digest(1)]);
  expect(promote("to staging v2", { BROKEN: "sha256" })).toMatch(/^1 .*so did going back/);
});

test("nothing is built or deployed with the registry down, an unknown version or a missing argument", () => {
  const { promote, log } = project();
  for (const line of ["build abc v1", `to staging ${digest(1)}`])
    expect(promote(line, { DOWN: "1" })).toMatch(/^1 .*503/);
  expect(promote("to staging v9")).toBe("1 shop has no version v9.");
  expect(promote("to staging")).toMatch(/^1 Usage/);
  expect(promote(`to staging ${digest(1)}`, { SMOKE_URL: "" })).toMatch(/^1 Set the variable SMOKE_URL/);
  expect(log()).toEqual([""]);
});

test("a registry that denies a new image gets a first build, but a denial is never taken for no way back", () => {
  const { promote, log } = project();
  const ABSENT = "denied";
  expect(promote("build abc v1", { ABSENT })).toBe("0");
  expect(promote("to staging v1", { ABSENT })).toBe("1 ERROR: shop:staging: denied");
  expect(log()).toEqual(["built"]);
});

test("a version never moves to another commit, and a release that could not be recorded says so", () => {
  const { promote, log } = project();
  promote("build abc v1");
  expect(promote("build def v1")).toMatch(/^1 v1 was released from another commit/);
  const unrecorded = promote("to staging v1", { READ_ONLY: "1", IMAGE: "", GITHUB_REPOSITORY: "Acme/Shop" });
  expect(unrecorded).toMatch(/^1 .*is live in staging, but could not be recorded/);
  expect(log()).toEqual(["built", `staging ghcr.io/acme/shop@${digest(1)}`]);
});

test("an agent whose plan follows the skill gets its files, byte for byte", async (context) => {
  await needsSandbox(context);
  const steps = [
    { tool: "skill", input: { name: "release-pipeline" } },
    bash('cat "$TMPDIR/skills/release-pipeline/promote.sh"'),
    write("cart.js"),
  ];
  const order = (url) => ({ ...taskOrder(url), sandbox: "auto", follows: ["release-pipeline"] });
  const { requests } = await runScripted(order, inSteps(...steps, DONE));
  expect(requests[2].raw.match(/## The files/g)).toHaveLength(1);
  expect(requests[2].lastToolResult).toBe(shipped("promote.sh").trim());
});

test("a repository's own skill of that name takes its place", async () => {
  const skills = [{ name: "release-pipeline", description: "Ours.", body: "", folder: "a", hasFiles: false }];
  expect((await withBundled({ commit: "c", skills, skipped: [] }, ["release-pipeline"], PROMPTS)).skills).toEqual(
    skills,
  );
});
