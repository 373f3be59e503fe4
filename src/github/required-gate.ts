import { Refusal } from "../control/host.ts";
import { type CheckReport, neutralGate, renderCheck } from "../render/checks.ts";
import { queueGate } from "../render/queue-gate.ts";
import { unless } from "./client.ts";
import { builderOf, type PullSides, type Reach } from "./resolve.ts";

// A required check must be reported on every pull request and merge group, also those that no pipeline looks after.

const QUEUE_REFS = "heads/gh-readonly-queue";

/** A merge queue's commit: one pull request, on top of the base or of the group ahead of it. */
interface Group {
  commit: string;
  pull: number;
  parent: string;
}

/** Reports the gate as neutral, unless the pull request is ours. */
export async function excusePull(reach: Reach, pull: PullSides): Promise<void> {
  if (await builderOf(reach.control, pull)) return;
  if (!(await hasGate(reach, pull.head.sha))) await publish(reach, neutralGate(pull.head.sha));
}

/** Answers a `merge_group` event. */
export async function answerGroup(reach: Reach, event: { head_ref: string; head_sha: string }): Promise<void> {
  const group = groupOf(event.head_ref, event.head_sha);
  if (group) await judgeGroup(reach, group, await readQueue(reach));
}

/**
 * Reports what a missed event left out, on at most `limit` of the most recently changed pull requests. `known` holds
 * the heads that need no look, and is kept up to date. Resolves to whether nothing is left to look at.
 */
export async function supplyGates(reach: Reach, known = new Set<string>(), limit = Infinity): Promise<boolean> {
  const { octokit, where, control } = reach;
  const query = { ...where, state: "open", sort: "updated", direction: "desc", per_page: 100 } as const;
  const { data: pulls } = await octokit.pulls.list(query);
  for (const sha of known) if (!pulls.some(({ head }) => head.sha === sha)) known.delete(sha);
  const unknown = pulls.filter(({ head }) => !known.has(head.sha));
  // Such as state that cannot be read, which must not keep the gate from the others.
  const noteRefusal = (number: number) => (error: unknown) => {
    if (!(error instanceof Refusal)) throw error;
    control.log(String(number), error.message);
  };
  for (const pull of unknown.slice(0, limit)) {
    await excusePull(reach, pull).catch(noteRefusal(pull.number));
    known.add(pull.head.sha);
  }
  const groups = pulls.length > 0 ? await readQueue(reach) : [];
  for (const group of groups) await judgeGroup(reach, group, groups).catch(noteRefusal(group.pull));
  return unknown.length <= limit && groups.length === 0;
}

async function judgeGroup(reach: Reach, group: Group, queue: Group[]): Promise<void> {
  if (await hasGate(reach, group.commit)) return;
  const report = await reportOn(reach, group);
  // A queue can be set to merge a failed group under a later one that passes. So that one gets no answer, and GitHub
  // builds it anew once the failed one has left.
  for (const ahead of report.conclusion === "failure" ? [] : groupsUnder(group, queue)) {
    if ((await reportOn(reach, ahead)).conclusion === "failure") return;
  }
  await publish(reach, report);
}

function groupsUnder({ parent }: Group, queue: Group[]): Group[] {
  const next = queue.find(({ commit }) => commit === parent);
  const rest = queue.filter((other) => other !== next);
  return next ? [next, ...groupsUnder(next, rest)] : [];
}

/** Judged from the state, since anyone who can write can make a check with the gate's name. */
async function reportOn({ octokit, where, control }: Reach, group: Group): Promise<CheckReport> {
  const { data: pull } = await octokit.pulls.get({ ...where, pull_number: group.pull });
  const builder = await builderOf(control, pull);
  if (!builder) return neutralGate(group.commit);
  const gate = builder.state.rounds.length > 0 ? renderCheck("gate", builder.state, builder.config) : null;
  return queueGate(group.commit, group.pull, gate?.conclusion === "success" && gate.commit === pull.head.sha);
}

async function readQueue({ octokit, where }: Reach): Promise<Group[]> {
  const listed = await unless([404, 409], octokit.git.listMatchingRefs({ ...where, ref: QUEUE_REFS }));
  return listed?.data.flatMap(({ ref, object }) => groupOf(ref, object.sha) ?? []) ?? [];
}

function groupOf(ref: string, commit: string): Group | null {
  const [, pull, parent] = /\/pr-(\d+)-([0-9a-f]+)$/.exec(ref) ?? [];
  return parent ? { commit, pull: Number(pull), parent } : null;
}

/** A verdict is never covered up: someone's copy of our branch has the same head. */
async function hasGate({ octokit, where }: Reach, ref: string): Promise<boolean> {
  const { data } = await octokit.checks.listForRef({ ...where, ref, check_name: neutralGate(ref).name, per_page: 1 });
  return data.total_count > 0;
}

function publish({ control }: Reach, report: CheckReport): Promise<void> {
  return control.host.pulls.publishCheck(report, { key: "required-gate", mayExist: false, guard: () => {} });
}
