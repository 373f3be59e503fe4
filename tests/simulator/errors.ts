import type { Json, Reply } from "./model.ts";

/** An answer that GitHub would give. Any other exception is a fault in the simulator. */
export class HttpError extends Error {
  readonly status: number;
  readonly errors?: Json[];
  headers?: Record<string, string>;

  constructor(status: number, message: string, errors?: Json[]) {
    super(message);
    this.status = status;
    this.errors = errors;
  }
}

export function found<T>(value: T | undefined, message = "Not Found"): T {
  if (value === undefined) throw new HttpError(404, message);
  return value;
}

export function validationFailed(resource: string, message: string, field?: string): HttpError {
  return new HttpError(422, "Validation Failed", [{ resource, code: "custom", field, message }]);
}

export function errorReply({ status, message, errors, headers }: HttpError): Reply {
  return {
    status,
    headers,
    body: { message, errors, documentation_url: "https://docs.github.com/rest", status: `${status}` },
  };
}
