import { z } from "zod";
import { PROTOCOL } from "../core/jobs/order.ts";
import { bytesIn, MAX_CHANGED_BYTES, MAX_RESULT_BYTES, resultSchema, worksIn } from "../core/jobs/result.ts";
import type { JobEnd } from "../core/pipeline/facts.ts";
import type { FinishedJob } from "./host.ts";
import { parseJson } from "./state-file.ts";

/** A result is untrusted. One that cannot be read counts as lost, since nothing says what it cost. */
export function readResult(job: FinishedJob): JobEnd {
  if (!job.result) return { kind: "lost", mayHaveSpent: job.mayHaveSpent, message: job.message };
  const unusable = (why: string): JobEnd => ({ kind: "lost", mayHaveSpent: true, message: `Its result ${why}.` });
  if (job.result.length > MAX_RESULT_BYTES) return unusable(`is larger than ${MAX_RESULT_BYTES} bytes`);
  const json = parseJson(new TextDecoder().decode(job.result));
  const protocol = z.object({ protocol: z.int() }).safeParse(json).data?.protocol;
  if (protocol === undefined) return unusable("is not a result file");
  if (protocol !== PROTOCOL) return mismatch(job.id, protocol);
  const parsed = resultSchema.safeParse(json);
  if (!parsed.success) return unusable(`is not valid at ${parsed.error.issues[0]?.path.join(".").slice(0, 100)}`);
  if (parsed.data.job !== job.id) return unusable(`belongs to job ${parsed.data.job}`);
  if (worksIn(parsed.data.output).some(({ changes }) => bytesIn(changes) > MAX_CHANGED_BYTES))
    return unusable(`changes more than ${MAX_CHANGED_BYTES} bytes`);
  return { kind: "result", result: parsed.data };
}

/** A worker reads no order of another protocol, so it has spent nothing. */
function mismatch(job: string, theirs: number): JobEnd {
  const message = `The installed action speaks protocol ${theirs} and control speaks protocol ${PROTOCOL}. Upgrade the older of the two.`;
  return {
    kind: "result",
    result: { protocol: PROTOCOL, job, usage: [], output: null, failure: { kind: "setup", message } },
  };
}
