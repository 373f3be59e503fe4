import { z } from "zod";
import { PROTOCOL } from "../core/jobs/order.ts";
import {
  type Failure,
  type JobResult,
  MAX_FAILURE_MESSAGE,
  MAX_RESULT_BYTES,
  resultSchema,
  usageSchema,
  worksIn,
} from "../core/jobs/result.ts";
import type { Secrets } from "../workspace/secrets.ts";

export type Outcome = Pick<JobResult, "usage" | "output" | "failure">;

/** Real keys are longer than this. Shorter ones are placeholders, which a source file may well mention. */
const MIN_REAL_KEY_LENGTH = 20;

export function failed(kind: Failure["kind"], message: string): Outcome {
  return { usage: [], output: null, failure: { kind, message } };
}

/** The result as it may be published: free of secrets, and sure to pass control's schema and size limit. */
export function toResult(job: string, outcome: Outcome, secrets: Secrets): JobResult {
  const redacted: Outcome = JSON.parse(JSON.stringify(outcome), (key, value: unknown) =>
    typeof value === "string" && key !== "content" ? secrets.redact(value) : value,
  );
  const { usage, output, failure } = redacted;
  const result: JobResult = { protocol: PROTOCOL, job, usage, output, failure: failure && shortened(failure) };
  const problem = problemWith(result, secrets);
  if (!problem) return result;
  return {
    ...result,
    usage: usage.filter((entry) => usageSchema.safeParse(entry).success).slice(0, 20),
    output: null,
    failure: shortened({ kind: "crash", message: problem }),
  };
}

/** Masks whatever looks like anyone's secret in the words of a result. The files in it are checked elsewhere. */
export async function withoutSecrets(outcome: Outcome): Promise<Outcome> {
  const { maskSecrets } = await import("../secrets/index.ts");
  const masked = async (value: unknown): Promise<unknown> => {
    if (typeof value === "string") return maskSecrets(value);
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) return Promise.all(value.map(masked));
    const entries = Object.entries(value).map(async ([key, inner]) => [
      key,
      key === "content" ? inner : await masked(inner),
    ]);
    return Object.fromEntries(await Promise.all(entries));
  };
  return (await masked(outcome)) as Outcome;
}

function shortened({ kind, message }: Failure): Failure {
  return { kind, message: Buffer.from(message.slice(0, MAX_FAILURE_MESSAGE)).toString() };
}

function problemWith(result: JobResult, secrets: Secrets): string | null {
  const { error } = resultSchema.safeParse(result);
  if (error) return `The job made a result that is not valid:\n${z.prettifyError(error)}`;
  if (Buffer.byteLength(JSON.stringify(result)) > MAX_RESULT_BYTES) {
    return `The job's result is larger than ${MAX_RESULT_BYTES / 1e6} MB.`;
  }
  const keys = secrets.values.filter((value) => value.length >= MIN_REAL_KEY_LENGTH);
  const changes = worksIn(result.output).flatMap((work) => work.changes);
  const leak = changes.find(({ content }) => {
    const bytes = Buffer.from(content ?? "", "base64");
    return keys.some((key) => bytes.includes(key));
  });
  return leak ? `${leak.path} holds a key or token of this job, so the changes were discarded.` : null;
}
