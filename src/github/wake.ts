import { z } from "zod";
import { parseCommand } from "../core/commands.ts";
import type { GivenCommand } from "../core/pipeline/facts.ts";
import { pipelineOfBranch } from "../core/pipeline/new-pipeline.ts";
import { pipelineOfRun } from "./jobs.ts";

/** An event says only which pipeline to look at. */
export interface Wake {
  id: string;
  /** The look is worth it only if this is our label. */
  label?: string;
  /** `id` is a pull request's number, and may stand for the pipeline that opened it. */
  isPull?: boolean;
  /** A button leaves no trace that could be read later, so it alone travels with its event. */
  press?: GivenCommand;
}

const named = z.object({ name: z.string() });
const branch = z.string().nullish();

const eventSchema = z
  .object({
    action: z.string(),
    sender: z.object({ login: z.string(), type: z.string().optional() }),
    label: named,
    issue: z.object({ number: z.int(), labels: z.array(named).default([]), pull_request: z.unknown().optional() }),
    comment: z.object({ body: z.string(), user: z.object({ type: z.string().optional() }).nullable() }),
    workflow_run: z.object({ display_title: z.string(), head_branch: branch }),
    pull_request: z.object({ head: z.object({ ref: z.string() }) }),
    check_run: named.extend({ external_id: z.string().nullish(), check_suite: z.object({ head_branch: branch }) }),
    changes: z.object({ base: z.unknown().optional() }),
    state: z.string(),
    sha: z.string(),
    branches: z.array(named.extend({ commit: z.object({ sha: z.string().nullable() }) })),
    requested_action: z.object({ identifier: z.string() }),
  })
  .partial();
type Event = z.infer<typeof eventSchema>;

/** Decided from the payload alone, so that an event which concerns no pipeline costs no request. */
export function wakesOf(name: string, payload: unknown, delivery: string): Wake[] {
  const event = eventSchema.safeParse(payload).data ?? {};
  const { action, workflow_run: run, pull_request } = event;
  switch (name) {
    case "workflow_run":
      return action === "completed"
        ? only(pipelineOfRun(run?.display_title ?? "") ?? pipelineOfBranch(run?.head_branch))
        : [];
    case "pull_request":
      return changesPull(event) ? only(pipelineOfBranch(pull_request?.head.ref)) : [];
    case "status":
      return statusWakes(event);
    case "pull_request_review":
      return only(pipelineOfBranch(pull_request?.head.ref));
    case "check_run":
      return checkWakes(event, delivery);
    case "issue_comment":
      return commentWakes(event);
    case "issues":
      return issueWakes(event);
    default:
      return [];
  }
}

function only(id: string | null | undefined): Wake[] {
  return id ? [{ id }] : [];
}

/** Most other actions are our own edits coming back. */
function changesPull({ action = "", changes, sender }: Event): boolean {
  if (action === "edited") return changes?.base !== undefined;
  if (action === "ready_for_review" || action === "converted_to_draft") return sender?.type !== "Bot";
  return /^(opened|reopened|synchronize|closed)$/.test(action);
}

/** `branches` are all that contain the commit, but only a head's CI matters. */
function statusWakes({ state, sha, branches = [] }: Event): Wake[] {
  const heads = state === "pending" ? [] : branches.filter(({ commit }) => commit.sha === sha);
  return heads.flatMap(({ name }) => only(pipelineOfBranch(name)));
}

function checkWakes({ action, check_run: check, requested_action, sender }: Event, delivery: string): Wake[] {
  if (!check?.name.startsWith("sdlc / "))
    return action === "completed" ? only(pipelineOfBranch(check?.check_suite.head_branch)) : [];
  const id = /^\d+-(\d+)-\d+$/.exec(check.external_id ?? "")?.[1];
  const rerun = check.name === "sdlc / proof" ? "prove" : "review";
  const word = action === "rerequested" ? rerun : action === "requested_action" ? requested_action?.identifier : null;
  if (!id || !sender || (word !== "fix" && word !== "review" && word !== "prove")) return [];
  return [
    {
      id,
      press: { press: delivery, by: sender.login, comment: null, command: { name: word, text: "", addressed: true } },
    },
  ];
}

function commentWakes({ action, issue, comment }: Event): Wake[] {
  const isCommand = action === "created" && comment?.user?.type === "User" && parseCommand(comment.body);
  return issue && isCommand ? [{ id: String(issue.number), isPull: Boolean(issue.pull_request) }] : [];
}

function issueWakes({ action, issue, label }: Event): Wake[] {
  if (!issue) return [];
  const labels = /^(closed|reopened|transferred|deleted)$/.test(action ?? "")
    ? issue.labels
    : /^(un)?labeled$/.test(action ?? "") && label
      ? [label]
      : [];
  return labels.map(({ name }) => ({ id: String(issue.number), label: name }));
}
