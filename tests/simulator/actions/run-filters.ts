import { HttpError } from "../errors.ts";
import type { Run } from "./model.ts";

const SECOND_MS = 1000;
const DAY_MS = 86_400_000;

/** The filters that the run listings take in their query. */
export function matchesQuery(run: Run, query: URLSearchParams): boolean {
  const { event, by, head } = run.trigger;
  const accepted = {
    event: [event],
    actor: [by.user.login],
    branch: [head.branch],
    head_sha: [head.sha],
    status: [run.status, run.conclusion],
  };
  const created = query.get("created");
  if (created && !isWithin(run.createdAt.getTime(), created)) return false;
  return Object.entries(accepted).every(
    ([name, values]) => !query.has(name) || values.some((value) => value === query.get(name)),
  );
}

/** GitHub's search syntax for dates: `>=A`, `<A`, `A..B` or a bare `A`. */
function isWithin(time: number, range: string): boolean {
  const [from = "", to] = range.split("..");
  if (to !== undefined) return (from === "*" || time >= span(from).start) && (to === "*" || time < span(to).end);
  const [, operator = "", date = ""] = /^([<>]=?)?(.*)$/.exec(range) ?? [];
  const { start, end } = span(date);
  if (time < start) return operator.startsWith("<");
  if (time >= end) return operator.startsWith(">");
  return operator === "" || operator.endsWith("=");
}

/** A date stands for its whole day, and a time for its whole second. */
function span(date: string): { start: number; end: number } {
  const time = Date.parse(date);
  if (Number.isNaN(time)) throw new HttpError(422, `"${date}" is not a recognized date/time format`);
  const start = time - (time % SECOND_MS);
  return { start, end: start + (date.includes("T") ? SECOND_MS : DAY_MS) };
}
