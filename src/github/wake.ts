import { z } from "zod";
import { parseCommand } from "../core/commands.ts";
import { pipelineOfRun } from "./jobs.ts";

/** An event says only which pipeline to look at. `label`, when given, must be ours for the look to be worth it. */
export interface Wake {
  id: string;
  label?: string;
}

const named = z.object({ name: z.string() });

const eventSchema = z
  .object({
    action: z.string(),
    label: named,
    issue: z.object({ number: z.int(), labels: z.array(named).default([]), pull_request: z.unknown().optional() }),
    comment: z.object({ body: z.string(), user: z.object({ type: z.string().optional() }).nullable() }),
    workflow_run: z.object({ display_title: z.string() }),
    pull_request: z.object({ head: z.object({ ref: z.string() }) }),
  })
  .partial();

export function pipelineOfBranch(branch: string): string | null {
  return /^sdlc\/(\d+)-/.exec(branch)?.[1] ?? null;
}

/** Decided from the payload alone, so that an event which concerns no pipeline costs no request. */
export function wakesOf(name: string, payload: unknown): Wake[] {
  const { action, label, issue, comment, workflow_run, pull_request } = eventSchema.safeParse(payload).data ?? {};
  const only = (id: string | null): Wake[] => (id ? [{ id }] : []);
  if (name === "workflow_run" && action === "completed") return only(pipelineOfRun(workflow_run?.display_title ?? ""));
  if (name === "pull_request") return only(pipelineOfBranch(pull_request?.head.ref ?? ""));
  if (!issue || issue.pull_request) return [];
  const id = String(issue.number);
  if (name === "issue_comment") {
    return action === "created" && comment?.user?.type === "User" && parseCommand(comment.body) ? [{ id }] : [];
  }
  if (name !== "issues") return [];
  if (action === "labeled" || action === "unlabeled") return label ? [{ id, label: label.name }] : [];
  return action === "closed" || action === "reopened" ? issue.labels.map((had) => ({ id, label: had.name })) : [];
}
