import { BOT, type Issue, MAINTAINER, type Records } from "./records.ts";

export function stageShown(github: Records, issue: Issue): string {
  return /^## Status: (\w+)/.exec(github.statusOf(issue.number))?.[1] ?? "none";
}

/** Why what people see is not the truth, when faults have stopped and sweeps find no more to do. */
export function untruth(github: Records, issue: Issue): string | null {
  const { number, open, labels, labellings } = issue;
  const status = github.statusOf(number);
  const stage = stageShown(github, issue);
  if (stage === "none") {
    const asked = open && labels.has("sdlc") && labellings.at(-1)?.by === MAINTAINER;
    return asked || github.jobsOf(number).length > 0 ? "it has no status comment" : null;
  }
  if (open === (stage === "ended")) return `it says ${stage}, and the issue is ${open ? "open" : "closed"}`;
  if (github.jobsOf(number).some(({ end }) => !end)) return `it says ${stage}, and has left a job behind`;
  const stageLabels = [...labels].filter((label) => label !== "sdlc").join();
  if (stageLabels !== (open ? `sdlc:${stage}` : "")) return `it says ${stage}, and is labelled ${stageLabels}`;

  const pull = github.pullOf(number);
  if (open && pull?.draft === (stage === "ready")) return `it says ${stage}, and the pull request's draft flag differs`;
  const said = (pattern: RegExp): boolean =>
    github.commentsOf(number).some(({ by, body }) => by === MAINTAINER && pattern.test(body));
  switch (stage) {
    case "ended":
      return null;
    case "ready": {
      const head = github.tip(github.branchOf(number));
      const gate = github.checks.findLast(({ name, commit }) => name === "sdlc / gate" && commit === head);
      return pull && gate?.conclusion === "success" ? null : "it says ready, and the head has not passed the gate";
    }
    case "waiting": {
      const planner = github.jobsOf(number).findLast(({ end }) => end?.result?.output?.kind === "plan");
      const plan = github.commentsOf(number).findLast(({ by, body }) => by === BOT && body.startsWith("## Plan"));
      const shown = plan?.body.includes(`by ${planner?.name} `);
      return shown || !status.includes("to the plan") ? null : "it waits for approval of a plan that it has not shown";
    }
    case "queued":
      return status.includes("daily limit") ? null : "it waits for its turn, and nothing else is at work";
    case "stopped":
      if (status.includes("is paused")) return said(/^\/pause/) ? null : "it says paused, and nobody paused it";
      if (status.includes("cancelled")) return said(/^\/cancel/) || issue.unlabelled ? null : "nobody cancelled it";
      // This GitHub never says a final no, and nobody deletes anything.
      return /was refused|was deleted/.test(status) ? `it says, falsely: ${status.split("\n\n")[1]}` : null;
    default:
      return `it says ${stage}, and no job is running`;
  }
}
