import { basename } from "node:path/posix";
import { parse, stringify } from "yaml";
import { z } from "zod";
import { decodeText } from "../core/decode.ts";
import { type FileChange, writeChange } from "./change.ts";
import { mergeYaml } from "./merge.ts";
import { BASE_SWEEP_PATH, sweepPath } from "./paths.ts";
import type { Project } from "./project.ts";
import { fillTemplate } from "./template.ts";

const values = z.record(z.string(), z.unknown());
const workflowSchema = z.object({ env: values.optional(), defaults: values.optional(), jobs: values });
const jobSchema = z.looseObject({
  steps: z.array(z.looseObject({ with: values.optional(), env: values.optional() })),
});

const CONFLICT = "Your edits conflict with the new version. Delete the file, run `sdlc init`, and make them again.";
const FOREIGN = "`sdlc init` has no record of writing it. Rename or delete it, and run `sdlc init` again.";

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
  const copy = stringify({ ...shared, jobs: { control } }, { lineWidth: 0, aliasDuplicateObjects: false });
  return fillTemplate(packageRoot, "sweep-workflow.yml.in", { file: basename(path), copy });
}

/** `path` is the main workflow's, and `earlier` what it was at the last `init`. */
export async function planSweepWorkflow(
  project: Project,
  { path, earlier = path, next }: { path: string; earlier: string | undefined; next: string | null },
): Promise<FileChange[]> {
  const base = project.read(BASE_SWEEP_PATH)?.toString();
  const [source, target] = [sweepPath(earlier), sweepPath(path)];
  const present = base ? project.read(source) : null;
  const removed = (file: string): FileChange => ({ path: file, outcome: "removed" });
  if (next === null) return [...(present ? [source] : []), ...(base ? [BASE_SWEEP_PATH] : [])].map(removed);

  const inTheWay = present && source === target ? null : project.read(target);
  if (inTheWay && textOf(inTheWay) !== next) return [{ path: target, outcome: "conflict", note: FOREIGN }];
  const user = present ? textOf(present) : next;
  const merged = !base || base === next || user === next ? user : await mergeYaml(project.git, { user, base, next });
  if (merged === null) return [{ path: source, outcome: "conflict", note: CONFLICT }];
  const change = writeChange(project, target, present?.includes("\r\n") ? merged.replaceAll("\n", "\r\n") : merged);
  return [
    change.outcome === "updated" && merged !== next ? { ...change, outcome: "merged" } : change,
    writeChange(project, BASE_SWEEP_PATH, next),
    ...(present && source !== target ? [removed(source)] : []),
  ];
}

function textOf(bytes: Buffer): string {
  return decodeText(bytes).replaceAll("\r\n", "\n");
}

function readYaml(source: string): unknown {
  try {
    return parse(source, { logLevel: "error" });
  } catch {
    return undefined;
  }
}
