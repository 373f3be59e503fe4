import type { Config } from "../config/schema.ts";
import { type Draft, emit } from "./turn.ts";
import { type Stage, stageOf } from "./view.ts";

/** Fewer than there are stages, since each change of label is two writes and a line in the timeline. */
const LABELS: Record<Stage, string | null> = {
  planning: "planning",
  testing: "building",
  building: "building",
  verifying: "building",
  reviewing: "building",
  auditing: null,
  queued: "queued",
  phases: "building",
  waiting: "waiting",
  stopped: "stopped",
  ready: "ready",
  reviewed: null,
  audited: null,
  ended: null,
};

/** Brings the issue's stage label and status comment up to date. */
export function showProgress(draft: Draft, config: Config): void {
  const { state } = draft;
  if (state.mode === "review" || state.issueIs === "gone" || (state.mode === "audit" && !state.audit)) return;
  // The label speaks of the issue's own pipeline, and an audit is only a guest there.
  const stage = state.mode === "audit" ? null : LABELS[stageOf(state)];
  const label = stage && `${config.label.slice(0, 40)}:${stage}`;
  if (label !== state.stageLabel) emit(draft, { kind: "label", add: label, remove: state.stageLabel });
  state.stageLabel = label;
  emit(draft, { kind: "status" });
}
