import { basename } from "node:path/posix";
import { stringify } from "yaml";
import { z } from "zod";
import { readYaml } from "./merge.ts";
import { sweepPath } from "./paths.ts";
import { fillTemplate } from "./template.ts";

const values = z.record(z.string(), z.unknown());
const workflowSchema = z.object({ env: values.optional(), defaults: values.optional(), jobs: values });
const jobSchema = z.looseObject({
  steps: z.array(z.looseObject({ with: values.optional(), env: values.optional() })),
});

/**
 * The workflow that sweeps between the daily sweeps. Its job is made from the control job as its owner left it, so it
 * has the same runner and steps. Null where there is no such job, or where it does not name this workflow.
 */
export function generateSweepWorkflow(packageRoot: string, path: string, workflow: string): string | null {
  const { jobs, ...shared } = workflowSchema.safeParse(readYaml(workflow)).data ?? {};
  const original = jobs?.control;
  if (!jobSchema.safeParse(original).success) return null;
  // The parsed copy would have its keys in another order.
  const { needs: _needs, if: _if, ...job } = original as z.infer<typeof jobSchema>;
  const step = job.steps.find(({ env }) => env?.SDLC_SWEEP_WORKFLOW === basename(sweepPath(path)));
  if (!step) return null;
  delete step.with?.pipeline;
  const control = { ...job, concurrency: { group: "sdlc-sweep" } };
  const bare = stringify({ ...shared, jobs: { control } }, { lineWidth: 0, aliasDuplicateObjects: false });
  // Parsing drops the comment that names a pinned action's version.
  const pins = workflow.match(/uses: \S+ #.*/g) ?? [];
  const copy = bare.replace(/uses: \S+$/gm, (uses) => pins.find((pin) => pin.startsWith(`${uses} `)) ?? uses);
  return fillTemplate(packageRoot, "sweep-workflow.yml.in", { file: basename(path), copy });
}
