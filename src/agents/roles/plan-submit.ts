import { duplicatesIn } from "../../core/fields.ts";
import type { PlanOrder } from "../../core/jobs/order.ts";
import { checkPlan, type Plan, planSchema } from "../../core/plan.ts";
import type { Spec } from "../../core/spec.ts";
import type { JobContext } from "../job-context.ts";
import type { Submit } from "../loop/toolbox.ts";
import type { Catalogue } from "../skills/catalogue.ts";
import type { CheckTrials } from "./try-checks.ts";

/** Applies control's own checks, and tries the plan's, while the planner can still put things right. */
export function planSubmit(
  order: PlanOrder,
  spec: Spec,
  context: JobContext,
  trials: CheckTrials,
  { skills }: Catalogue,
): Submit<Plan, Plan> {
  let handedBack = false;
  return {
    description: "Hands in the plan and ends your work.",
    input: planSchema,
    async check(plan) {
      const problems = [
        ...checkPlan(plan, spec, order.protectedPaths),
        ...(await commandProblems(plan, order, context)),
        ...(plan.skills ?? []).flatMap((name) =>
          skills.some((skill) => skill.name === name) ? [] : `There is no skill named ${name}. Take it out of skills.`,
        ),
        ...(order.severalChecks ? [] : duplicatesIn(plan.checks.map(({ criterion }) => criterion))).map(
          (id) => `${id} has two checks, and this repository's bot takes one. Join them with &&.`,
        ),
      ];
      if (problems.length > 0) return { problems };
      // Only once, since the change itself may add the program, the script or the flag.
      const unstarted = handedBack ? [] : await trials.faultsOf(plan);
      if (unstarted.length === 0) return { result: plan };
      handedBack = true;
      return { problems: [...unstarted, "Correct each, or leave it as it is if a task adds what is missing."] };
    },
  };
}

async function commandProblems({ commands }: Plan, order: PlanOrder, { workspace }: JobContext): Promise<string[]> {
  const files = commands.length > 0 ? await workspace.listFiles(order.commit) : [];
  return commands.flatMap(({ name, source }) => {
    if (!order.mayPropose?.includes(name)) return `The ${name} command is not yours to propose. Leave it out.`;
    return files.includes(source) ? [] : `The source of the ${name} command, ${source}, is not a tracked file.`;
  });
}
