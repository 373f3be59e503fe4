export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** "Connection error" says nothing; the useful part, such as ECONNREFUSED, is further down. */
export function causesOf(error: unknown): Error[] {
  const causes: Error[] = [];
  for (let cause = error; cause instanceof Error && causes.length < 5; cause = cause.cause) causes.push(cause);
  return causes;
}
