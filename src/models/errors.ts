import { z } from "zod";
import type { ModelSettings } from "../core/config/models.ts";
import type { Failure } from "../core/jobs/result.ts";

/**
 * `transient`: the same request may work later. `setup`: a person must fix a key, a quota or a setting.
 * `context-full`: only a shorter conversation can work. `unusable`: anything else that a retry will not change.
 */
export type Fault = "transient" | "setup" | "context-full" | "unusable";

export class ModelError extends Error {
  readonly fault: Fault;
  readonly retryAfterMs: number | null;

  constructor(fault: Fault, message: string, retryAfterMs: number | null = null) {
    super(message);
    this.fault = fault;
    this.retryAfterMs = retryAfterMs;
  }

  get failure(): Failure {
    return { kind: this.fault === "setup" ? "setup" : "model", message: this.message };
  }
}

/** An error that a provider reported inside a stream, in the shape of the SDKs' own. */
export class StreamError extends Error {
  readonly code: string | null;

  constructor(message: string, code: string | null = null) {
    super(message);
    this.code = code;
  }
}

export function nameOf(model: ModelSettings): string {
  return `${model.provider}/${model.id}`;
}

const QUOTA_CODE = /^(insufficient_quota|billing_error|billing_hard_limit_reached|\w+_spend_limit_reached)$/;
const REFUSED_PROMPT_CODE = /^(invalid_prompt|invalid_request_error)$/;

// Several providers answer these three with a bare 400, so the wording is all there is to go on.
const CONTEXT_WORDING = /prompt is too long|context (length|window|size|limit)|input token count.*exceeds/i;
const KEY_WORDING = /API key not valid|valid API key|API_KEY_INVALID/i;
const QUOTA_WORDING = /credit balance/i;

const code = z.string().optional().catch(undefined);
const sdkErrorSchema = z
  .object({
    status: z.number().optional().catch(undefined),
    headers: z.instanceof(Headers).optional().catch(undefined),
    code,
    type: code,
    errorCode: code,
  })
  .catch({});

/** Names the cause and the fix of whatever an SDK threw. */
export function explain(error: unknown, model: ModelSettings, key: string | null): ModelError {
  const { status, headers, ...named } = sdkErrorSchema.parse(error);
  const hasCode = (pattern: RegExp): boolean => Object.values(named).some((value) => pattern.test(value ?? ""));
  // Some endpoints quote the key that they refuse.
  const detail = (key ? causesOf(error).replaceAll(key, "[key]") : causesOf(error)).slice(0, 600);
  const says = (wording: RegExp): boolean => (status ?? 400) === 400 && wording.test(detail);
  const failed = (fault: Fault, what: string, fix: string): ModelError =>
    new ModelError(fault, `${nameOf(model)} ${what} (${detail}). ${fix}`, retryAfterMs(headers));
  const provider = `providers.${model.provider}`;

  if (status === 402 || hasCode(QUOTA_CODE) || says(QUOTA_WORDING)) {
    return failed("setup", "has no quota left", "Add credit or raise the spend limit with the provider.");
  }
  if (status === 401 || status === 403 || says(KEY_WORDING)) {
    return model.keyEnv
      ? failed("setup", "refused the key", `Check that ${model.keyEnv} holds a valid key that may use this model.`)
      : failed("setup", "needs a key", `Name the variable that holds it in ${provider}.key_env.`);
  }
  if (status === 404 || hasCode(/^model_not_found$/)) {
    return failed("setup", "was not found", `Check the model's name, ${provider}.base_url and ${provider}.api.`);
  }
  if (status === 413 || hasCode(/^context_length_exceeded$/) || says(CONTEXT_WORDING)) {
    return failed("context-full", "ran out of context", "Use a model with a larger context, or lower max_tokens.");
  }
  const retryable = status ? status >= 500 || [408, 409, 429].includes(status) : !hasCode(REFUSED_PROMPT_CODE);
  if (!retryable) return failed("unusable", "rejected the request", "Check the role's model, max_tokens and effort.");
  const later = "Try again later, or give the role a fallback model.";
  if (status === 429) return failed("transient", "is rate limited", later);
  if (status) return failed("transient", "is unavailable", later);
  return failed("transient", "gave no complete answer", `Check ${provider}.base_url. ${later}`);
}

/** "Connection error" says nothing; the useful part, such as ECONNREFUSED, is further down. */
function causesOf(error: unknown): string {
  const messages = new Set<string>();
  for (let cause = error, depth = 0; cause instanceof Error && depth < 5; cause = cause.cause, depth++) {
    if (cause.message) messages.add(cause.message.replace(/\.$/, ""));
  }
  return [...messages].join(": ") || String(error);
}

function retryAfterMs(headers: Headers | undefined): number | null {
  const value = headers?.get("retry-after");
  if (!value) return null;
  const wait = Number.isNaN(Number(value)) ? Date.parse(value) - Date.now() : Number(value) * 1000;
  return Number.isNaN(wait) ? null : Math.max(0, wait);
}
