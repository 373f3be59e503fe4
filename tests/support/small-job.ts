import type { Answer } from "./scripted-model.ts";
import { SPEC, task } from "./scripted-worker.ts";

// The cheapest pipeline that still runs every kind of job: one task, one command, one reviewer.

export const SMALL_FILES = { "README.md": "# Small\n" };
export const SMALL_SETTINGS = { commands: { test: "true" }, limits: { reviewers: 1 } };

const submit = (input: object) => ({ tool: "submit", input });

export const smallJob: Answer = ({ role, step }) => {
  if (role === "analyst") return submit(SPEC);
  if (role === "planner") return submit({ approach: "One file.", tasks: [task("T1", ["a.txt"])] });
  if (role === "critic") return submit({ problems: [] });
  if (role === "qa") {
    return submit({ findings: [], criteria: SPEC.criteria.map(({ id }) => ({ id, met: true, evidence: "a.txt:1" })) });
  }
  return step === 1
    ? { tool: "write", input: { path: "a.txt", content: "a\n" } }
    : submit({ status: "done", summary: "Written." });
};
