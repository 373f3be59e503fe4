import type { Json } from "../simulator/model.ts";
import { record } from "./pulls.ts";
import { BOT, type Issue, MAINTAINER, stageShown, wasOpen } from "./records.ts";
import { iso, missing, ok, type Routes } from "./routes.ts";
import { FieldError } from "./selection.ts";
import type { World } from "./world.ts";

// What GitHub does with issues, their sub-issues and their links, whoever asks.

const numberOf = (nodeId: string): number => Number(nodeId.replace("I_", ""));

export function newIssue({ github: { issues }, now }: World, given: Partial<Issue> = {}): Issue {
  const text = { title: "Change", body: "Please.", author: MAINTAINER };
  const history = { at: now, updatedAt: now, timeline: [], statuses: [], finishedAt: [] };
  const blank = { open: true, gone: false, labels: new Set<string>(), blockedBy: [] };
  const issue: Issue = { number: issues.length + 1, ...text, ...history, ...blank, ...given };
  issues.push(issue);
  return issue;
}

export function issueMutations(world: World): Json {
  const { github } = world;
  const notFound = new FieldError("Could not resolve to a node.", "NOT_FOUND");
  return {
    createIssue({ input: { parentIssueId, title, body } }: Json) {
      const parent = numberOf(parentIssueId);
      if (github.issue(parent).gone) return notFound;
      const { number } = newIssue(world, { title, body, parent, author: BOT });
      world.note("sub-issue opened", `#${number} under #${parent}`);
      return { issue: { id: `I_${number}`, number } };
    },
    addBlockedBy({ input }: Json) {
      const [issue, blocker] = [input.issueId, input.blockingIssueId].map((id) => github.issue(numberOf(id)));
      if (issue.gone || blocker.gone) return notFound;
      issue.blockedBy.push({ at: world.now, issue: blocker.number });
      world.note("link made", `#${issue.number} after #${blocker.number}`);
      return { clientMutationId: null };
    },
  };
}

/** The issues that an audit would read at that moment. */
export function backlogAt({ github }: World, label: string | undefined, at: number): number[] {
  const busy = label ? [] : github.issues.filter((issue) => wasOpen(issue, at));
  const idle = github.idle.filter((issue) => issue.label === (label ?? issue.label));
  return [...busy, ...idle].map(({ number }) => number);
}

export const ISSUES: Routes = {
  "GET issues": ({ github, query }) =>
    ok(
      github.issues
        .filter(({ open, gone, labels }) => open && !gone && labels.has(query("labels") ?? ""))
        .filter(({ updatedAt }) => updatedAt >= Date.parse(query("since") ?? ""))
        .map(({ number, updatedAt }) => ({ number, updated_at: iso(updatedAt) })),
    ),
  "PATCH issues/(\\d+)": ({ world, github, id, body }) => {
    const issue = github.issue(Number(id));
    if (issue.gone) return missing;
    if (body.state === "closed" && issue.open) {
      issue.open = false;
      issue.finishedAt.push(world.now);
      world.note("closed by the bot");
      botDid(world, issue, "closed");
    }
    return ok({ number: issue.number, state: "closed" });
  },
  "POST issues/(\\d+)/labels": ({ world, github, id, body }) => {
    const issue = github.issue(Number(id));
    if (issue.gone) return missing;
    if (body.labels.includes("sdlc") && !issue.labels.has("sdlc")) botDid(world, issue, "labelled");
    for (const label of body.labels) issue.labels.add(label);
    return ok([...issue.labels].map((name) => ({ name, node_id: `LA_${name}` })));
  },
  "DELETE issues/(\\d+/labels/.+)": ({ github, id }) => {
    const [number = "", label = ""] = id.split("/labels/");
    const { gone, labels } = github.issue(Number(number));
    return !gone && labels.delete(label) ? ok([]) : missing;
  },
};

/** No event follows what GITHUB_TOKEN does. */
function botDid(world: World, issue: Issue, what: "closed" | "labelled"): void {
  if (world.repository.isApp) record(world, issue, BOT, what);
  else issue.timeline.push({ id: world.github.nextId(), at: world.now, by: BOT, what, stage: stageShown(issue) });
}
