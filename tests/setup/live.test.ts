import { expect, test } from "vitest";
import { raceWithoutRun } from "../../src/setup/doctor/live/findings.ts";
import { tempFolder, writeFiles } from "../support/git.ts";
import { needsSandbox } from "../support/system.ts";
import { hosted, WORKFLOW, workTree } from "./support.ts";

async function probing() {
  const site = await hosted();
  const { github, repo, tree, env } = site;
  async function probe(options = {}) {
    const before = repo.git.refs();
    const report = await tree.doctor({ live: true, ...options }, env);
    await github.settled();
    const left = [...repo.git.refs()].filter(([ref, sha]) => before.get(ref) !== sha).map(([ref]) => ref);
    const verdicts = Object.fromEntries((report.live?.probes ?? []).map((p) => [p.id, `${p.verdict}: ${p.reason}`]));
    return { ...report, verdicts, left: [...left, ...github.actions.runs.map(({ title }) => title)] };
  }
  return { ...site, probe };
}

test("it announces, probes through a run of its own, and leaves nothing", async (context) => {
  await needsSandbox(context);
  const { github, tree, probe } = await probing();
  const unannounced: unknown[] = [];
  github.traffic.before(
    "git/create-ref",
    ({ body }) => tree.said[0]?.includes(`${body?.ref}`) || unannounced.push(body),
  );
  const { code, verdicts, left } = await probe();
  expect(verdicts).toEqual({
    race: expect.stringMatching(
      /^holds: With your token, 1 of 4 won, and REST accepted.*GITHUB_TOKEN, 1 of 4.*accepted/,
    ),
    dispatch: expect.stringMatching(/^not_probed: .*was accepted.*default branch/),
    check: expect.stringMatching(/^holds: .*could not be changed/),
    old_branch: expect.stringMatching(/^holds/),
    sandbox: expect.stringMatching(/^holds/),
  });
  expect([code, left, unannounced]).toEqual([0, [], []]);
});

test("a refusal does not hold, an outage proves nothing, and what cannot be removed is named", async () => {
  const { github, probe } = await probing();
  github.traffic.fail("checks/update", { status: 403, message: "Not for this token" });
  github.traffic.fail(({ operation, token }) => operation.endsWith("dispatch") && token === "job");
  const isOldBranch = ({ method, path }) => method === "DELETE" && decodeURIComponent(path).includes("heads/sdlc/");
  github.traffic.fail(isOldBranch, { status: 422, message: "Cannot delete this branch", times: 9 });
  const { code, text, left } = await probe({ json: false });
  expect(text).toMatch(/could not be probed: A request failed.*DOES NOT HOLD: GitHub refused \(Not for this token\)/s);
  expect([code, left]).toEqual([1, [expect.stringContaining("refs/heads/sdlc/probe-")]]);
  expect(text).toContain(`Remove these yourself:\n  ${left[0]} (Cannot delete this branch)`);
});

test("a sandbox that does not confine does not hold", async () => {
  const { github, probe } = await probing();
  const bin = tempFolder();
  writeFiles(bin, {
    sudo: { executable: "#!/bin/sh\n" },
    bwrap: {
      executable: '#!/bin/sh\ncd "$RUNNER_TEMP/box/work"\nwhile [ "$1" != -- ]; do shift; done\nshift\nexec "$@"\n',
    },
  });
  github.actions.options.env.PATH = `${bin}:${process.env.PATH}`;
  const { code, verdicts } = await probe();
  expect([code, verdicts.sandbox]).toEqual([1, expect.stringMatching(/^does_not_hold: .*"Start a sandbox" failed/)]);
});

test("Ctrl-C cancels the run and cleans up", async () => {
  const { github, probe } = await probing();
  github.actions.hold(() => true);
  const others = process.listeners("SIGINT");
  const lift = github.traffic.before("actions/get-workflow-run", () => {
    lift();
    for (const listener of process.listeners("SIGINT")) if (!others.includes(listener)) listener("SIGINT");
  });
  const { code, verdicts, left } = await probe();
  expect([code, verdicts.check, left]).toEqual([1, "not_probed: It was interrupted.", []]);
  expect(process.listeners("SIGINT")).toEqual(others);
});

test("a dispatch whose answer was lost leaves no run behind", async () => {
  const { github, probe } = await probing();
  github.actions.hold(() => true);
  github.traffic.fail("actions/create-workflow-dispatch", { when: "after" });
  expect(await probe()).toMatchObject({ code: 1, left: [], live: { completed: false, left_behind: [] } });
});

test("without the workflow it does the part that needs no run, and without a token nothing", async () => {
  const { admin, probe } = await probing();
  admin.push("main", { [WORKFLOW]: null });
  const { verdicts, left } = await probe();
  expect([verdicts.race, left]).toEqual([
    expect.stringMatching(/^not_probed: .*1 of 4 won.*No run can start until/),
    [],
  ]);
  const { live } = await workTree().doctor({ live: true });
  expect(live.probes.map(({ verdict }) => verdict)).toEqual(Array(5).fill("not_probed"));
});

test("a race with two winners does not hold, even with no run", () => {
  expect(raceWithoutRun({ winners: 2, restAcceptsStale: true }, "").verdict).toBe("does_not_hold");
});
