import { z } from "zod";
import { headerVariables, type ModelSettings } from "../core/config/models.ts";
import { causesOf } from "../core/error-message.ts";
import type { Failure } from "../core/jobs/result.ts";
import { statedWaitMs, statedWindow } from "./stated.ts";

/**
 * `transient`: the same request may work later. `setup`: a person must fix a key, a quota or a setting.
 * `context-full`: only a shorter conversation can work. `unusable`: anything else that a retry will not change.
 */
export type Fault = "transient" | "setup" | "context-full" | "unusable";

/** What a failure shows about the endpoint. */
export interface Hints {
  /** It is overloaded or rate limited, and turned the request away unbilled. */
  isBusy?: boolean;
  /** The context window that it names. */
  window?: number | null;
  /** It dropped part of the request, and has been seen to read this many tokens. */
  read?: number;
  refusesReplyLimit?: boolean;
  /** The model itself would not answer this request. */
  isRefusal?: boolean;
}

export class ModelError extends Error {
  readonly fault: Fault;
  readonly retryAfterMs: number | null;
  readonly hints: Hints;

  constructor(fault: Fault, message: string, retryAfterMs: number | null = null, hints: Hints = {}) {
    super(message);
    this.fault = fault;
    this.retryAfterMs = retryAfterMs;
    this.hints = hints;
  }

  get failure(): Failure {
    return { kind: this.fault === "setup" ? "setup" : "model", message: this.message };
  }
}

/** An error that a provider reported inside a stream, in the shape of the SDKs' own. */
export class StreamError extends Error {
  readonly code: string | null;
  readonly error: object;

  constructor(message: string, code: string | null = null) {
    super(message);
    this.code = code;
    this.error = { message, code };
  }
}

export class ProxyRefusal extends Error {
  readonly status: number;

  constructor(host: string, status: number) {
    super(`the proxy ${host} answered ${status}`);
    this.status = status;
  }
}

export function nameOf(model: ModelSettings): string {
  return `${model.provider}/${model.id}`;
}

const QUOTA_CODE =
  /^(insufficient_\w*quota|exceeded_current_quota_error|Arrearage|billing_error|billing_hard_limit_reached|\w+_spend_limit_reached)$/;

const RATE_WORDING = /rate.?limit|resource.exhausted|too.many.requests|slow.down|throttl|high.concurrency/i;
const OVERLOAD_WORDING =
  /overloaded|\bbusy\b|(at|over).capacity|capacity.exceeded|high.demand|insufficient_system_resource/i;

/** An error inside a 200 stream has no status of its own. The first row that has one of its codes gives it one. */
const STATUS_OF_CODE: [RegExp, number][] = [
  [RATE_WORDING, 429],
  [/overloaded|unavailable/i, 503],
  [/^(authentication_error|permission_error|invalid_api_key)$/, 401],
  [/^not_found_error$/, 404],
  [/^request_too_large$/, 413],
  [/^(api_error|server_error|timeout_error)$/, 500],
  [/^(invalid_prompt|invalid_request_error)$/, 400],
];

// Several providers answer these with a bare 400 or 500, so the wording is all there is to go on.
const CONTEXT_WORDING =
  /(prompt|input) (is )?too long|context (length|window|size|limit)|maximum (model|prompt) length|max_model_len|input token count.*exceeds|model token limit|range of input length|reduce the length of the messages|tokens \+ `max_new_tokens`/i;
const KEY_WORDING = /API key not valid|valid API key|API_KEY_INVALID/i;
const QUOTA_WORDING = /credit balance|credits (are )?(depleted|exhausted)|insufficient (balance|credit|funds)/i;
const USAGE_LIMIT_WORDING =
  /usage limit|spend(ing)? (limit|cap|alert)|budget.(has been )?exceeded|exceeded.?budget|key limit exceeded/i;
const REPLY_LIMIT_WORDING = /max(imum)?[_ ]?((completion|output|new)[_ ]?)?tokens/i;
/** OpenAI's 429 for one request that, with its longest reply, is more than a minute's allowance. */
const OVER_ALLOWANCE_WORDING = /output tokens must be reduced/i;

const code = z.coerce.string().optional().catch(undefined);
const sdkErrorSchema = z
  .object({
    status: z.number().optional().catch(undefined),
    headers: z.instanceof(Headers).optional().catch(undefined),
    error: z.unknown().optional(),
    code,
    type: code,
    errorCode: code,
  })
  .catch({});

/** Whether the provider itself said that the request failed, as against a stream that broke. */
export function isReported(error: unknown): boolean {
  return Boolean(sdkErrorSchema.parse(error).error);
}

/** How a request was signed. */
export interface Signer {
  method: "key" | "token" | "aws" | "oidc" | undefined;
  mask(text: string): string;
}

/** Names the cause and the fix of whatever an SDK threw. */
export function explain(error: unknown, model: ModelSettings, signer: Signer, wasBilled: boolean): ModelError {
  const { status: httpStatus, headers, error: body, ...named } = sdkErrorSchema.parse(error);
  const hasCode = (pattern: RegExp): boolean => Object.values(named).some((value) => pattern.test(value ?? ""));
  const json = JSON.stringify(body ?? "");
  const numbered = Number(/"(?:code|status|status_code)":"?([45]\d\d)\b/.exec(json)?.[1]);
  const status = httpStatus ?? (numbered || STATUS_OF_CODE.find(([row]) => hasCode(row))?.[1]);
  const causes = causesOf(error);
  const said = describeCauses(error);
  const everything = `${json} ${said}`;
  // Masked first: half a token is no longer recognised.
  const detail = signer.mask(said).slice(0, 600);
  const says = (wording: RegExp): boolean => [400, 422, 500].includes(status ?? 400) && wording.test(everything);
  const wait = statedWaitMs(headers, everything);
  // A spent limit also comes as a 403 or a 429. One that says when it ends is a rate limit.
  const isSpent = (wording: RegExp): boolean => (status !== 429 || wait === null) && wording.test(everything);
  const failed = (fault: Fault, what: string, fix: string, hints?: Hints): ModelError =>
    new ModelError(fault, `${nameOf(model)} ${what} (${detail}). ${fix}`, wait, hints);
  const provider = `providers.${model.provider}`;

  if (status === 407 || causes.some((cause) => cause instanceof ProxyRefusal && cause.status < 500)) {
    return failed("setup", "was refused by the proxy", "Check HTTPS_PROXY, HTTP_PROXY, ALL_PROXY and NO_PROXY.");
  }
  if (isSpent(USAGE_LIMIT_WORDING)) {
    const fix = "Raise it in the provider's console, or wait until it resets.";
    return failed("setup", "has reached the usage limit set for its account or workspace", fix);
  }
  if (status === 402 || hasCode(QUOTA_CODE) || isSpent(QUOTA_WORDING)) {
    // OpenRouter refuses a request whose longest reply costs more than the credit that is left.
    const hints = { refusesReplyLimit: REPLY_LIMIT_WORDING.test(said) };
    return failed("setup", "has no quota left", "Add credit or raise the spend limit with the provider.", hints);
  }
  if (status === 401 || status === 403 || says(KEY_WORDING)) {
    const [what, fix] = refusal(model, signer);
    return failed("setup", what, [fix, ...headerVariables(model).map((name) => `Check ${name} too.`)].join(" "));
  }
  if (status === 404 || hasCode(/^model_not_found$/)) {
    const fix = model.cloud
      ? `Check the model's name, and that it is enabled or deployed where ${provider} says.`
      : `Check the model's name, ${provider}.base_url and ${provider}.api.`;
    return failed("setup", "was not found", fix);
  }
  if (status === 413 || hasCode(/^context_length_exceeded$/) || says(CONTEXT_WORDING)) {
    const fix = `Use a model with a larger context, or give its size as ${provider}.context_window.`;
    return failed("context-full", "ran out of context", fix, { window: statedWindow(everything) });
  }
  const isOverAllowance = OVER_ALLOWANCE_WORDING.test(said);
  if (isOverAllowance || (status && status < 500 && ![408, 409, 429, 498].includes(status))) {
    const hints = { refusesReplyLimit: isOverAllowance || says(REPLY_LIMIT_WORDING) };
    return failed("unusable", "rejected the request", "Check the role's model, max_tokens and effort.", hints);
  }
  const later = "Try again later, or give the role a fallback model.";
  const busy = { isBusy: !wasBilled };
  if (status === 429 || RATE_WORDING.test(json)) return failed("transient", "is rate limited", later, busy);
  if (status === 503 || status === 529 || OVERLOAD_WORDING.test(json)) {
    return failed("transient", "is overloaded or unavailable", later, busy);
  }
  if (status || body) return failed("transient", "is unavailable", later);
  return failed("transient", "gave no complete answer", `Check ${provider}.base_url. ${later}`);
}

function refusal({ provider, keyEnv }: ModelSettings, { method }: Signer): [what: string, fix: string] {
  if (method === "oidc") return ["refused the token", `Let the identity in providers.${provider}.oidc use this model.`];
  if (method === "aws") return ["refused the keys", "Check that AWS_ACCESS_KEY_ID is current and may use this model."];
  return keyEnv
    ? ["refused the key", `Check that ${keyEnv} holds a valid key that may use this model.`]
    : ["needs a key", `Name the variable that holds it in providers.${provider}.key_env.`];
}

export function describeCauses(error: unknown): string {
  const words = causesOf(error).map(({ message }) => message.replace(/\.$/, ""));
  return [...new Set(words)].filter(Boolean).join(": ") || String(error);
}
