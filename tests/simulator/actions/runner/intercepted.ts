import { zipSync } from "fflate";
import { untilAborted } from "../activity.ts";
import { storeArtifact } from "../artifacts.ts";
import type { Engine } from "../engine.ts";
import type { Interception, ScriptResult } from "../interceptions.ts";
import type { Conclusion } from "../model.ts";
import { type Assignment, finishStep, LOST_RUNNER, listSteps, startStep } from "./assignment.ts";

/** The API shows the earlier steps as having passed, and the interception happens in the one after them. */
export async function runIntercepted(
  { host }: Engine,
  { job, token, log, cancelled, lost }: Assignment,
  interception: Interception,
): Promise<Conclusion> {
  const steps = listSteps(job, host).map(({ step }) => step);
  const name = "vanish" in interception && interception.vanish !== true ? interception.vanish : undefined;
  const current = steps.findLast((step) => name === undefined || step.name === name);
  if (!current) throw new Error(`Job ${job.name} has no step named ${name}`);
  for (const step of steps.slice(0, steps.indexOf(current))) finishStep(step, "success", host);
  startStep(current, host);
  if ("vanish" in interception) throw new Error(LOST_RUNNER);

  let conclusion: Conclusion = "cancelled";
  try {
    const scripted = Promise.resolve(interception.script({ job, token, signal: cancelled }));
    await untilAborted(scripted, cancelled);
    if (!cancelled.aborted) {
      const { artifact, outputs = {} } = (await scripted) ?? {};
      if (artifact) storeArtifact(job, zipped(artifact), host.nextId(), host.now());
      job.outputs = outputs;
      conclusion = "success";
    }
  } catch (error) {
    log.error(error instanceof Error ? error.stack : error);
    conclusion = "failure";
  }
  lost.throwIfAborted();
  finishStep(current, conclusion, host);
  return conclusion;
}

function zipped({ name, files }: NonNullable<ScriptResult["artifact"]>) {
  const entries = Object.entries(files).map(([path, content]) => [path, new Uint8Array(Buffer.from(content))]);
  return { name, content: Buffer.from(zipSync(Object.fromEntries(entries))), contentType: "application/zip" };
}
