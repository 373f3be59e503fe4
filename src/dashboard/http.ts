import type { ServerResponse } from "node:http";
import { TryLater } from "../control/host.ts";
import { saidBy } from "../github/client.ts";
import type { Failure } from "./api.ts";

/** A final answer, whose message is for people. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // With these the browser itself refuses innerHTML and its like.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
];

export const HEADERS = {
  "content-security-policy": POLICY.join("; "),
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "no-store",
};

export function send(response: ServerResponse, status: number, type: string, body: string | Uint8Array): void {
  response.writeHead(status, { ...HEADERS, "content-type": type }).end(body);
}

export function sendJson(response: ServerResponse, body: unknown, status = 200): void {
  send(response, status, "application/json", JSON.stringify(body));
}

export function redirect(response: ServerResponse, location: string, cookies: string[] = []): void {
  response.writeHead(303, { ...HEADERS, location, "set-cookie": cookies }).end();
}

export function failureOf(error: unknown): Failure {
  if (error instanceof HttpError) return { status: error.status, message: error.message };
  if (error instanceof TryLater) return { status: 503, message: error.message };
  return { status: 502, message: `The repository could not be read (${saidBy(error)}).` };
}
