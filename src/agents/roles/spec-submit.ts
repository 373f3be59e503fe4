import { z } from "zod";
import type { PlanOrder } from "../../core/jobs/order.ts";
import { checkSpec, MAX_QUESTIONS, type Spec, specSchema } from "../../core/spec.ts";
import type { Workspace } from "../../workspace/checkout/workspace.ts";
import type { Submit, Verdict } from "../loop/toolbox.ts";
import { countLines } from "../text.ts";

export const submittedSpecSchema = specSchema.extend({
  questions: z
    .array(z.preprocess(asQuestion, specSchema.shape.questions.unwrap().element))
    .max(MAX_QUESTIONS)
    .default([]),
});

/** Accepts a spec that can be planned or put to a maintainer, and that cites only places that exist. */
export function specSubmit(order: PlanOrder, workspace: Workspace): Submit<Spec, Spec> {
  async function check(spec: Spec): Promise<Verdict<Spec>> {
    const problems = [...checkSpec(spec, order), ...(await citationProblems(spec, order, workspace))];
    return problems.length > 0 ? { problems } : { result: spec };
  }
  return { description: "Hands in the spec and ends your work.", input: submittedSpecSchema, check };
}

async function citationProblems(spec: Spec, { commit, revises }: PlanOrder, workspace: Workspace): Promise<string[]> {
  if (spec.already_implemented.length > 0 && revises?.built.length) {
    return ["The checkout holds this pipeline's own unmerged work, so leave already_implemented empty."];
  }
  const problems: string[] = [];
  for (const { path, line } of spec.already_implemented) {
    const text = await workspace.readFile(commit, path);
    if (text === null)
      problems.push(`already_implemented: ${path} is not a tracked file. Give its path from the root.`);
    else if (line > countLines(text)) problems.push(`already_implemented: ${path} has no line ${line}.`);
  }
  return problems;
}

/** Models name a question's parts in several ways, and a refusal over a key would cost a whole request. */
function asQuestion(given: unknown): unknown {
  if (typeof given !== "object" || given === null) return given;
  const { text, question, options, choices, recommendation, recommended } = given as Record<string, unknown>;
  const offered = options ?? choices;
  return {
    text: text ?? question,
    options: Array.isArray(offered) ? offered.map(flattened) : offered,
    recommendation: flattened(recommendation ?? recommended),
  };
}

function flattened(given: unknown): unknown {
  if (typeof given !== "object" || given === null) return given;
  return Object.values(given)
    .filter((value) => typeof value === "string")
    .join(": ");
}
