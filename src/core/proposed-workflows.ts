import { z } from "zod";

/** GitHub lets the bot write no workflow, so one is delivered here and a person moves it. */
export const PROPOSALS = "proposed-workflows/";
export const WORKFLOWS = ".github/workflows/";
export const MAX_PROPOSALS = 50;

/** It goes into a shell command with no quotes. */
export const workflowName = z.string().regex(/^\w[\w.-]{0,99}\.ya?ml$/);

export const proposedWorkflowSchema = z.object({
  name: workflowName,
  /** The repository has a workflow of that name. */
  replaces: z.boolean(),
  isParsed: z.boolean(),
});
export type ProposedWorkflow = z.infer<typeof proposedWorkflowSchema>;
