import { parse } from "yaml";
import { z } from "zod";
import { decodeText } from "../core/decode.ts";
import type { Project } from "./project.ts";

const WORKFLOW_FILE = /^\.github\/workflows\/[^/]+\.ya?ml$/;
const CI_EVENTS = ["pull_request", "push"];

const workflowSchema = z.object({
  name: z.union([z.string(), z.number().transform(String)]).nullish(),
  on: z.union([
    z.string().transform((event) => [event]),
    z.array(z.string()),
    z.record(z.string(), z.unknown()).transform((events) => Object.keys(events)),
  ]),
});

/** The names of the workflows that run on pull requests or pushes, apart from those at the paths in `ours`. */
export function ciWorkflowNames({ files, read }: Project, ours: (string | undefined)[]): string[] {
  const names = files
    .filter((path) => WORKFLOW_FILE.test(path) && !ours.includes(path))
    .flatMap((path) => {
      const workflow = readWorkflow(read(path));
      // GitHub calls a workflow that has no name by its path.
      return workflow?.on.some((event) => CI_EVENTS.includes(event)) ? [workflow.name || path] : [];
    });
  return [...new Set(names)].sort();
}

/** Undefined for a file that GitHub could not run either. */
function readWorkflow(content: Buffer | null) {
  try {
    return content ? workflowSchema.parse(parse(decodeText(content), { logLevel: "error" })) : undefined;
  } catch {
    return undefined;
  }
}
