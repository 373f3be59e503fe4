// A pipeline is named by its issue's number. An audit has a name of its own, so that it can share a thread with one.

export const PIPELINE_ID = String.raw`(?:audit-)?\d+`;

export function isPipelineId(text: string): boolean {
  return new RegExp(`^${PIPELINE_ID}$`).test(text);
}

export function auditIn(issue: string): string {
  return `audit-${issue}`;
}

/** Where the pipeline talks. */
export function issueOf(id: string): string {
  return id.replace(/^audit-/, "");
}

export function isAudit(id: string): boolean {
  return issueOf(id) !== id;
}
