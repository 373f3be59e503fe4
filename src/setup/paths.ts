import type { Config } from "../core/config/schema.ts";

/** Everything in this folder is generated. */
export const GENERATED_FOLDER = ".github/sdlc";
/** Linters, formatters and test runners all pass over node_modules, so the bundle cannot fail the user's own commands. */
export const ACTION_FOLDER = `${GENERATED_FOLDER}/node_modules/action`;
export const SCHEMA_PATH = `${GENERATED_FOLDER}/node_modules/config.schema.json`;
export const RECORD_PATH = `${GENERATED_FOLDER}/installed.json`;
/** The workflow as last generated, which tells the user's edits from ours. */
export const BASE_WORKFLOW_PATH = `${GENERATED_FOLDER}/workflow.base.yml`;
export const BASE_SWEEP_PATH = `${GENERATED_FOLDER}/sweep.base.yml`;
export const BASE_WAKE_PATH = `${GENERATED_FOLDER}/wake.base.yml`;
/** Outside .github/workflows, where GitHub would run it. */
export const PROPOSED_WORKFLOW_PATH = ".github/sdlc-workflow.new.yml";

export function workflowPath({ workflow }: Config): string {
  return `.github/workflows/${workflow}`;
}

/** The workflow of the frequent sweeps is named after the main one. */
export function sweepPath(mainPath: string): string {
  return mainPath.replace(/(\.ya?ml)?$/, "-sweep$1");
}
