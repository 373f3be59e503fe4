import module from "node:module";
import { messageOf } from "../../core/error-message.ts";

// The package imports its schema without `with { type: "json" }`, which only a bundler accepts. Node 20 runs only bundles.
const hooks = module.registerHooks?.({
  load(url, context, nextLoad) {
    const isSchema = url.includes("/workflow-parser/") && url.endsWith(".min.json");
    return nextLoad(url, isSchema ? { ...context, importAttributes: { type: "json" } } : context);
  },
});
const { convertWorkflowTemplate, NoOperationTraceWriter, parseWorkflow } = await import("@actions/workflow-parser");
hooks?.deregister();

export interface WorkflowFault {
  line: number | null;
  message: string;
}

/** What GitHub's own parser refuses. It does not open the actions or workflows that this one calls. */
export async function workflowFaults(name: string, content: string): Promise<WorkflowFault[]> {
  try {
    const { context, value } = parseWorkflow({ name, content }, new NoOperationTraceWriter());
    const model = value && (await convertWorkflowTemplate(context, value));
    const faults = context.errors.getErrors().map(({ rawMessage, range }) => ({
      line: range?.start.line || null,
      message: rawMessage,
    }));
    return faults.length > 0 || model?.jobs?.length ? faults : [{ line: null, message: "It has no job" }];
  } catch (error) {
    return [{ line: null, message: messageOf(error) }];
  }
}
