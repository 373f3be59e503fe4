import { createHash } from "node:crypto";
import { z } from "zod";
import { BadInput } from "../core/bad-input.ts";
import { GENERATED_FOLDER, RECORD_PATH } from "./paths.ts";
import type { Project } from "./project.ts";
import { RUNNER_LABEL } from "./runner.ts";

export const RELEASED_ACTION = /^\w[\w-]*(\/[\w.-]+)+@\w[\w./+-]*$/;

/** An upgrade removes the files that the record names, so it may name none outside our folders. */
const generatedPath = z.string().refine((path) => path.startsWith(`${GENERATED_FOLDER}/`) && !path.includes(".."));

const recordSchema = z.object({
  app: z.boolean(),
  action: z.string().regex(RELEASED_ACTION).nullable(),
  workflow: z.string().regex(/^\.github\/workflows\/[\w.-]+$/),
  /** The labels that `--runs-on` gave. */
  runsOn: z.array(z.string().regex(RUNNER_LABEL)).min(1).optional(),
  /** The digest of a workflow that was left for the user to merge. */
  proposed: z.string().optional(),
  /** The digest of each file as we wrote it. */
  files: z.record(generatedPath, z.string()),
});

/** What the last `sdlc init` chose and wrote. */
export type InstallRecord = z.infer<typeof recordSchema>;

export function readRecord(project: Project): InstallRecord | null {
  const bytes = project.read(RECORD_PATH);
  try {
    return bytes && recordSchema.parse(JSON.parse(bytes.toString()));
  } catch {
    throw new BadInput(
      `${RECORD_PATH} is damaged. Restore it from git, or delete ${GENERATED_FOLDER} and run \`sdlc init\`.`,
    );
  }
}

export function digest(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex").slice(0, 16);
}
