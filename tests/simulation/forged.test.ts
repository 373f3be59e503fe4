import { expect, test } from "vitest";
import { newIssue } from "./issues.ts";
import { openPull } from "./pulls.ts";
import { auditIn, type Comment, heads, MAIN, type PipelineId, type Records } from "./records.ts";
import { atThePlan } from "./stage.ts";
import { SKILL, WORKFLOW } from "./work.ts";

// The invariants about epics, variants and audits can fail. Each story passes as it was played, and breaks one once
// GitHub's records are changed to what a faulty bot would have left.

type Scene = Awaited<ReturnType<typeof atThePlan>>;

const STORIES = {
  /** #2 is merged, and #3 waits with its plan. */
  async "an epic"() {
    const scene = await atThePlan({ autoMerge: true, first: ["analyst would split"] });
    await scene.converse("/split", ["/approve", 2]);
    return scene;
  },
  async "a finished epic"() {
    const scene = await STORIES["an epic"]();
    await scene.converse(["/approve", 3]);
    return scene;
  },
  async "a resumed epic"() {
    const scene = await atThePlan({ autoMerge: true, first: ["analyst would split"] });
    await scene.converse("/split", "/pause", "/resume", ["/approve", 2]);
    return scene;
  },
  async variants() {
    const scene = await atThePlan({ first: ["plan has a tester", "plan names a skill"] });
    await scene.converse("/variants 2", "/pick 2");
    return scene;
  },
  async "a workflow"() {
    const scene = await atThePlan({ approvals: [], first: ["plan proposes a workflow"] });
    await scene.converse("/approve");
    return scene;
  },
  async "an audit"() {
    const scene = await atThePlan();
    scene.world.github.idle = [70, 71].map((number) => ({ number, label: "bug" }));
    await scene.converse("/audit", "/audit pause", "/audit resume", "/audit approve");
    return scene;
  },
};

const said = (github: Records, start: string) =>
  github.comments.findLast(({ body }) => body.startsWith(start)) as Comment;
const unsay = (start: string) => (github: Records) =>
  github.comments.splice(github.comments.indexOf(said(github, start)), 1);
const paidJobs = (github: Records, id: PipelineId) => github.jobsOf(id).flatMap(({ work }) => work ?? []);
const reword = (start: string, from: string | RegExp, to: string) => (github: Records) => {
  const comment = said(github, start);
  comment.body = comment.body.replace(from, to);
};
/** Its status comment goes back to an earlier text. */
const showAgain = (github: Records, issue: number, text: string) => {
  const { statuses } = github.issue(issue);
  statuses.push(...statuses.filter(({ body }) => body.includes(text)).slice(-1));
};
const V1 = heads("sdlc/1-change-v1");

const FORGERIES: [story: keyof typeof STORIES, broken: string, forge: (github: Records, scene: Scene) => unknown][] = [
  ["an epic", "twice: sub-issue", (github, { world }) => newIssue(world, { ...github.issue(3), number: 4 })],
  ["an epic", "twice: link", (github) => github.issue(3).blockedBy.push({ at: 0, issue: 2 })],
  ["an epic", "stuck: #3 is not linked to #2", (github) => github.issue(3).blockedBy.pop()],
  ["an epic", "epic: a phase had a job before /split", unsay("/split")],
  [
    "an epic",
    "epic: a phase had a job before #2 was done",
    (github) => Object.assign(github.runs.at(-1), { at: github.pulls[0].at }),
  ],
  ["an epic", "stuck: the turn of #3 has come", (github) => github.issue(3).statuses.splice(0)],
  [
    "an epic",
    "epic: closed before every phase was done",
    (github, { world }) => github.issue(1).finishedAt.push(world.now + 1),
  ],
  [
    "an epic",
    "budget: the epic #1 passed its limit",
    (github) => [1, 2, 3].map((id) => Object.assign(paidJobs(github, id)[0], { costUsd: 20 })),
  ],
  [
    "a finished epic",
    "stuck: every phase is done, and it stays open",
    (github) => {
      const parent = Object.assign(github.issue(1), { open: true, finishedAt: [] });
      parent.timeline.pop();
      parent.labels.add("sdlc:building");
      showAgain(github, 1, "## Status: phases");
    },
  ],
  ["a resumed epic", "was paid for after its epic's /pause", unsay("/resume")],
  ["a resumed epic", "halt: merged after its epic's /pause", unsay("/resume")],

  ["variants", "which nobody had picked", unsay("/pick")],
  ["variants", "a pull request from sdlc/1-change-v2, which nobody had picked", reword("/pick", "2", "1")],
  [
    "variants",
    "a pull request from sdlc/1-change-v1",
    (github, { world }) =>
      github.pulls.unshift({ ...openPull(world, "sdlc/1-change-v1", MAIN, true), at: said(github, "## Variants").at }),
  ],
  ["variants", "sdlc/1-change-v1 is left behind", (github) => github.moves(V1).pop()],
  [
    "variants",
    "lost: a commit by maintainer",
    (github) => Object.assign(github.moves(V1).at(-2), { by: "maintainer" }),
  ],
  [
    "variants",
    "lost: a commit by sdlc[bot]",
    (github, { world, pull }) => github.move(heads(pull().branch), { ...github.moves(V1)[0], at: world.now }),
  ],
  [
    "variants",
    "did not start from the same a.test.js",
    (github) =>
      Object.assign(
        paidJobs(github, 1).findLast(({ order }) => order.kind === "task"),
        { parent: github.tip(heads(MAIN)) },
      ),
  ],
  [
    "variants",
    "budget: #1 passed its limit",
    (github) => paidJobs(github, 1).map((job) => Object.assign(job, { costUsd: 7 })),
  ],
  ["variants", "approval: task-T0.1 built a plan", unsay("/variants")],
  [
    "variants",
    "was not told of the skill",
    (github) => paidJobs(github, 1).map(({ order }) => Object.assign(order, { follows: [`not ${SKILL}`] })),
  ],

  ["a workflow", "approval: task-T3.1 built a plan", unsay("/approve")],
  [
    "a workflow",
    "a workflow that GitHub would refuse",
    (github, { pull }) => Object.assign(github.files(github.headOf(pull())), { [WORKFLOW]: "invalid" }),
  ],

  ["an audit", "ran for an audit that nobody approved", unsay("/audit approve")],
  ["an audit", "was paid for after /audit pause", unsay("/audit resume")],
  ["an audit", "twice: report", (github) => github.comments.push(said(github, "## Backlog"))],
  ["an audit", "twice: paid verdict", (github) => github.runs.push(github.runs.at(-1))],
  ["an audit", "stuck: the audit says that it is finished", unsay("## Backlog")],
  ["an audit", "does not name each open issue once", reword("## Backlog", "- `#70`", "- `#71`")],
  ["an audit", "the report refers to another issue", reword("## Backlog", /$/, " See #70.")],
  ["an audit", "wrote to another issue", (github) => Object.assign(said(github, "**An audit"), { thread: 70 })],
  ["an audit", "lost: a command among /audit pause", (github) => delete said(github, "/audit pause").acknowledged],
  ["an audit", "budget: #audit-1 passed", (github) => Object.assign(paidJobs(github, auditIn(1))[0], { costUsd: 51 })],
];

test.for(FORGERIES)("%s: %s", async ([story, broken, forge]) => {
  const scene = await STORIES[story]();
  expect(scene.shown().slice(1)).toEqual([]);
  forge(scene.world.github, scene);
  expect(scene.shown()).toContainEqual(expect.stringContaining(broken));
});
