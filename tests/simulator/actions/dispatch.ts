import { HttpError } from "../errors.ts";
import type { Json } from "../model.ts";
import type { RepoCall } from "../router.ts";
import type { GitHub } from "./host.ts";
import type { Trigger } from "./model.ts";
import { revisionAt } from "./triggers.ts";
import type { Workflow } from "./workflow.ts";
import type { WorkflowFiles } from "./workflow-files.ts";

export interface DispatchBody {
  ref: string;
  inputs?: Json;
  return_run_details?: boolean;
}

const MAX_INPUTS = 25;
const MAX_INPUT_CHARACTERS = 65_535;

/** The run that a dispatch asks for. Throws GitHub's refusal. */
export async function resolveDispatch(github: GitHub, files: WorkflowFiles, call: RepoCall<DispatchBody>) {
  const { repo, caller, body } = call;
  const { id, path } = files.registered(repo, call.param("workflow_id"));
  const revision = /^refs\/(heads|tags)\//.test(body.ref)
    ? revisionAt(repo, body.ref)
    : (revisionAt(repo, `refs/heads/${body.ref}`) ?? revisionAt(repo, `refs/tags/${body.ref}`));
  if (!revision) throw refusal(`No ref found for: ${body.ref}`);

  const file = files.at(repo, revision.sha).find((candidate) => candidate.id === id);
  const workflow = await (file && files.read(repo, file))?.catch((error) => {
    throw refusal(`failed to parse workflow: ${error.message}`);
  });
  if (!workflow || !("workflow_dispatch" in workflow.events)) {
    throw refusal("Workflow does not have 'workflow_dispatch' trigger");
  }

  const inputs = resolveInputs(workflow, body.inputs ?? {});
  const payload = {
    // Only the `inputs` context keeps booleans; the event has text.
    inputs: Object.fromEntries(Object.entries(inputs).map(([name, value]) => [name, `${value}`])),
    ref: revision.ref,
    workflow: path,
    repository: github.payloads.repository(repo),
    sender: github.payloads.user(caller.user),
  };
  const trigger: Trigger = { ...revision, repo, event: "workflow_dispatch", payload, by: caller, inputs };
  return { workflowId: id, workflow, trigger };
}

function resolveInputs(workflow: Workflow, given: Json): Json {
  const declared = workflow.events.workflow_dispatch?.inputs ?? {};
  if (Object.keys(declared).length > MAX_INPUTS) {
    throw refusal(`you may only define up to ${MAX_INPUTS} \`inputs\` for a \`workflow_dispatch\` event`);
  }
  const unexpected = Object.keys(given).filter((name) => !Object.hasOwn(declared, name));
  if (unexpected.length > 0) throw refusal(`Unexpected inputs provided: ${JSON.stringify(unexpected)}`);
  if (JSON.stringify(given).length > MAX_INPUT_CHARACTERS) throw refusal("inputs are too large.");

  const inputs: Json = {};
  for (const [name, { type, required, options, default: fallback }] of Object.entries(declared)) {
    if (typeof given[name] === "object") throw refusal(`Invalid value for input '${name}'`);
    const value = `${given[name] ?? ""}` || `${fallback ?? ""}`;
    if (required && value === "") throw refusal(`Required input '${name}' not provided`);
    const allowed = type === "boolean" ? ["true", "false"] : options;
    if (value !== "" && allowed && !allowed.includes(value)) {
      throw refusal(`Provided value '${value}' for input '${name}' not in the list of allowed values`);
    }
    inputs[name] = type === "boolean" ? value === "true" : value;
  }
  return inputs;
}

function refusal(message: string): HttpError {
  return new HttpError(422, message);
}
