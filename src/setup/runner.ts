import { stringify } from "yaml";
import { z } from "zod";
import { BadInput } from "../core/bad-input.ts";
import type { Config } from "../core/config/schema.ts";
import { readYaml } from "./merge.ts";

/** Pinned, because the sandbox depends on the image's kernel settings. */
export const DEFAULT_RUNNER = "ubuntu-24.04";

export const RUNNER_LABEL = /^\w[\w./:=+@-]{0,255}$/;

/** Each use of `--runs-on` may hold several labels, with commas between them. */
export function chosenLabels(given: readonly string[], config: Config): string[] {
  const labels = given.flatMap((text) => text.split(",")).map((label) => label.trim());
  const bad = labels.find((label) => !RUNNER_LABEL.test(label));
  if (bad !== undefined) {
    throw new BadInput(
      `--runs-on takes labels, such as self-hosted,linux, not ${JSON.stringify(bad)}. ` +
        "For a runner group or an expression, edit runs-on in the workflow: upgrades keep that.",
    );
  }
  const foreign = labels.find((label) => /^(windows|macos)(-|$)/i.test(label));
  if (foreign && config.sandbox !== "none") {
    throw new BadInput(`The sandbox runs only on Linux, not on ${foreign}. Name a runner such as ${DEFAULT_RUNNER}.`);
  }
  return [...new Set(labels)];
}

/** A value for `runs-on`, on one line. */
export function runsOn(value: unknown): string {
  const alone = Array.isArray(value) && value.length === 1 ? value[0] : value;
  return stringify(alone, { collectionStyle: "flow", flowCollectionPadding: false, lineWidth: 0 }).trim();
}

const workflowSchema = z.object({ jobs: z.record(z.string(), z.looseObject({})) });

/** The `runs-on` of a job as its owner left it. Null where there is no such job. */
export function runnerOf(workflow: string, job: string): string | null {
  const value = workflowSchema.safeParse(readYaml(workflow)).data?.jobs[job]?.["runs-on"];
  return value ? runsOn(value) : null;
}
